#include "harness/model/model_target.h"

#include "harness/core/registry.h"
#include "harness/core/text.h"
#include "harness/monitors/explain.h"

namespace heddle::detail {
namespace {

constexpr std::uint32_t kFirstStalenessTest = 64;
// How long a traced livelock is followed, in case something outside the state is counting its rounds.
constexpr std::size_t kThoroughCycleSteps = 100'000;

TargetInfo describe_model(const ModelDefinition& model, const Selection& selection, Fairness fairness) {
  TargetInfo info{
      .name = model.name, .purpose = model.purpose, .source = model.source, .parameters = model.parameters};
  info.meant_to_fail = model.meant_to_fail;
  for (const CheckDefinition& check : model.checks) {
    if (!selection.includes(check)) {
      info.controls.push_back(check.name);
    } else if (check.is_liveness() && fairness == Fairness::kProbabilityOne) {
      info.caveats.push_back("Only 'explore' can decide " + check.name + " with probability one.");
    } else {
      info.checks.push_back(check.is_liveness() ? check.name + ":" + std::string(name_of(fairness))
                                                : check.name);
      info.reads_priorities |= check.reads_priorities;
    }
  }
  if (info.reads_priorities)
    info.caveats.emplace_back("A bound that reads z is checked in Apt-Olderog runs alone.");
  return info;
}

}  // namespace

ModelTarget::ModelTarget(std::unique_ptr<ModelDefinition> model, const Options& options)
    : model_(std::move(model)),
      selection_(*model_, options),
      info_(describe_model(*model_, selection_, options.fairness.value_or(model_->fairness))),
      fairness_(options.fairness.value_or(model_->fairness)),
      bound_(options.bound.value_or(kDefaultBound)),
      machine_(*model_, bound_),
      safety_(*model_, selection_),
      goals_(selection_),
      hasher_(*model_) {
  if (!options.args.empty()) throw UsageError("a model takes --param NAME=VALUE, not arguments after '--'");
  if (!selection_.includes_step_checks()) machine_.ignore_failed_checks();
}

Ending ModelTarget::run(Execution& execution, const RunRequest& request) {
  const Ending ending = run_trapped(execution, request);
  const bool seeks_cycle = request.seek_cycle && ending != Ending::kFailed && !request.priorities &&
                           !goals_.checks().empty() && fairness_ != Fairness::kProbabilityOne;
  return seeks_cycle && becomes_livelock(execution) ? Ending::kFailed : ending;
}

Ending ModelTarget::run_trapped(Execution& execution, const RunRequest& request) {
  execution_ = &execution;
  tracer_.reset();
  if (request.trace != nullptr) {
    tracer_.emplace(machine_, request.priorities ? priorities_.z.data() : nullptr, *request.trace);
  }
  Ending ending = Ending::kFailed;
  const std::optional<Fault> fault = Trap::attempt([&] {
    try {
      ending = run_steps(request);
    } catch (...) {
      ending = interrupted(failure_from_exception());
    }
  });
  if (!fault) return ending;
  machine_.recover(*fault);
  return interrupted(*machine_.failure());
}

void ModelTarget::start(const RunRequest& request) {
  offered_ = 0;
  log_.clear();
  safety_.violations().clear();
  judge_.reset();
  if (request.cycle) judge_.emplace();
  machine_.start(*this);
  if (machine_.failure()) return;
  for (ThreadId id = 0; id < machine_.size(); ++id) {
    // Components that start at one place in the source run the same code.
    const Point& point = machine_.point(id);
    execution_->add_thread({.code = static_cast<std::uint32_t>(mix(point.label.digest(), point.line))});
    announce(id);
  }
  if (request.priorities) priorities_.start(machine_.size(), *this, bound_);
  if (tracer_) tracer_->started();
  safety_.check_initial(machine_);
}

inline std::uint64_t ModelTarget::announce(ThreadId component) {
  const std::uint64_t point = hasher_.note_point(machine_, component);
  execution_->pending(component).site = static_cast<std::uint32_t>(point);
  return point;
}

inline void ModelTarget::offer(ThreadMask runnable) {
  for (ThreadMask changed = runnable ^ offered_; changed != 0; changed &= changed - 1) {
    const ThreadId id = lowest_in(changed);
    if ((runnable & mask_of(id)) != 0) {
      execution_->enabled().insert(id);
    } else {
      execution_->enabled().erase(id);
    }
  }
  offered_ = runnable;
}

Ending ModelTarget::run_steps(const RunRequest& request) {
  Execution& execution = *execution_;
  const int* const z = request.priorities ? priorities_.z.data() : nullptr;
  const bool logs = request.cut_repeats || request.seek_cycle;
  start(request);
  GoalMask owed = 0;
  std::uint64_t left_point = 0;
  while (!machine_.failure()) {
    const Readiness readiness = machine_.readiness();
    safety_.check_state(machine_, readiness);
    owed = goals_.owed(owed, machine_, readiness);
    const std::uint64_t hash = hasher_.hash(machine_) + owed;
    const auto fingerprint = static_cast<std::uint32_t>(hash);
    const auto decisions = static_cast<std::uint32_t>(execution.decisions().size());
    const std::uint32_t steps = execution.steps();
    if (request.coverage != nullptr) request.coverage->add(hash);
    if (logs)
      log_.add({hash, readiness.enabled, readiness.unguarded, owed, decisions, machine_.last_move().partner});
    if (judge_ && steps >= request.cycle->start) judge_->visit(machine_, readiness, owed, decisions);
    if (readiness.runnable == 0 || !safety_.violations().empty()) {
      execution.finish(fingerprint);
      return conclude(readiness, owed);
    }
    if (request.cut_repeats && steps >= kFirstStalenessTest && std::has_single_bit(steps) &&
        log_.is_stale()) {
      execution.finish(fingerprint);
      return Ending::kRepeating;
    }

    offer(z != nullptr ? priorities_.least_among(readiness.runnable) : readiness.runnable);
    const ThreadId picked = execution.next(fingerprint);
    if (picked == kNoThread) {
      if (judge_) return judge_cycle(*request.cycle, request.trace != nullptr);
      return execution.out_of_steps() ? Ending::kOutOfSteps : Ending::kAbandoned;
    }
    // Which point's step follows which.
    if (request.coverage != nullptr) request.coverage->add(mix(left_point, hasher_.point_hash(picked)));
    left_point = hasher_.point_hash(picked);

    if (tracer_) tracer_->before_step(picked);
    if (safety_.watches_steps()) safety_.before_step(machine_, z);
    machine_.step(picked);
    if (machine_.failure()) break;
    announce(picked);
    if (machine_.last_move().partner != kNoThread) announce(machine_.last_move().partner);
    if (z != nullptr) priorities_.advance(picked, readiness.runnable, *this, bound_);
    if (tracer_) tracer_->after_step(true);
    if (safety_.watches_steps()) safety_.check_step(machine_, z);
  }
  return interrupted(*machine_.failure());
}

Ending ModelTarget::interrupted(Failure failure) {
  execution_->finish(0);
  if (tracer_) tracer_->after_step(false);
  failure_ = explain_interruption(std::move(failure), machine_);
  return Ending::kFailed;
}

Ending ModelTarget::conclude(const Readiness& readiness, GoalMask owed) {
  if (!safety_.violations().empty()) {
    failure_ = explain(safety_.violations().front(), machine_);
    return Ending::kFailed;
  }
  // Whoever ignores deadlocks does not want them reported under another name.
  if (owed == 0 || (selection_.ignores(FailureKind::kDeadlock) && !readiness.ended)) return Ending::kFinished;
  failure_ = explain_unmet(*goals_.checks()[lowest_in(owed)], machine_, std::nullopt, 0);
  return Ending::kFailed;
}

Ending ModelTarget::judge_cycle(const Cycle& cycle, bool thorough) {
  const GoalMask unmet =
      judge_->verdict(machine_, execution_->decisions(), cycle.fairness, thorough ? kThoroughCycleSteps : 0);
  if (unmet == 0) return Ending::kAbandoned;
  failure_ = explain_unmet(*goals_.checks()[lowest_in(unmet)], machine_, cycle, ~judge_->moved());
  return Ending::kFailed;
}

bool ModelTarget::becomes_livelock(Execution& execution) {
  std::optional<Lasso> lasso = log_.find_lasso(execution.decisions(), class_of(fairness_));
  if (!lasso) return false;
  // Rehearsed aside, so that a false candidate leaves the execution as it was.
  if (!rehearsal_ || rehearsal_->max_steps() != execution.max_steps()) {
    rehearsal_ = std::make_unique<Execution>(execution.max_steps());
  }
  lasso_ = std::move(lasso->schedule);
  lasso_replay_.emplace(lasso_);
  const RunRequest request{.cycle = Cycle{lasso->stem_steps, fairness_}};
  for (Execution* stage : {rehearsal_.get(), &execution}) {
    stage->begin(*lasso_replay_);
    if (run_trapped(*stage, request) != Ending::kFailed || !failure_.cycle) return false;
  }
  return true;
}

const ModelDefinition& model_of(const Target& target, const std::string& command) {
  const auto* model_target = dynamic_cast<const ModelTarget*>(&target);
  if (model_target == nullptr) {
    throw UsageError(in_quotes(command) + " needs a model, and " + in_quotes(target.info().name) +
                     " is native");
  }
  return model_target->model();
}

void register_model(const std::string& name, std::string purpose,
                    std::function<void(ModelDefinition&)> define) {
  register_target(
      name, [name, purpose = std::move(purpose), define = std::move(define)](const Options& options) {
        return std::make_unique<ModelTarget>(define_model(name, purpose, options.params, define), options);
      });
}

}  // namespace heddle::detail
