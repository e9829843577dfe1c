#pragma once

#include <memory>
#include <optional>

#include "harness/core/target.h"
#include "harness/model/cycle_judge.h"
#include "harness/model/machine.h"
#include "harness/model/priority_rule.h"
#include "harness/model/state_hasher.h"
#include "harness/model/tracer.h"
#include "harness/monitors/goals.h"
#include "harness/monitors/safety.h"
#include "scheduler/policies/replay.h"
#include "scheduler/search/run_log.h"

namespace heddle::detail {

// A model behind the scheduler's seam: it offers the enabled components, and consults the monitors after
// every step.
class ModelTarget final : public Target, private ChoiceSource {
 public:
  ModelTarget(std::unique_ptr<ModelDefinition> model, const Options& options);

  const TargetInfo& info() const override { return info_; }
  Ending run(Execution& execution, const RunRequest& request) override;
  const Failure& failure() const override { return failure_; }

  const ModelDefinition& model() const { return *model_; }

 private:
  std::uint32_t choose(Choice choice) override { return execution_->choose(choice); }

  Ending run_trapped(Execution& execution, const RunRequest& request);
  Ending run_steps(const RunRequest& request);
  void start(const RunRequest& request);
  void offer(ThreadMask runnable);
  std::uint64_t announce(ThreadId component);
  Ending interrupted(Failure failure);
  Ending conclude(const Readiness& readiness, GoalMask owed);
  Ending judge_cycle(const Cycle& cycle, bool thorough);
  bool becomes_livelock(Execution& execution);

  std::unique_ptr<ModelDefinition> model_;
  Selection selection_;
  TargetInfo info_;
  Fairness fairness_;
  std::uint32_t bound_;
  Machine machine_;
  SafetyMonitors safety_;
  Goals goals_;
  StateHasher hasher_;
  Failure failure_;

  Execution* execution_ = nullptr;
  ThreadMask offered_ = 0;
  PriorityRule priorities_;
  std::optional<Tracer> tracer_;
  std::optional<CycleJudge> judge_;
  RunLog log_;
  Schedule lasso_;
  std::optional<Replay> lasso_replay_;
  std::unique_ptr<Execution> rehearsal_;
};

// The model of a target. Throws UsageError, naming `command`, if it is native.
const ModelDefinition& model_of(const Target& target, const std::string& command);

}  // namespace heddle::detail
