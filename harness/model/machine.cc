#include "harness/model/machine.h"

#include <cxxabi.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstring>

namespace heddle::detail {
namespace {

// Thrown into a resting component so that its destructors run.
struct Unwind {};

// A new fiber's entry takes no argument.
Machine* starting_machine = nullptr;

}  // namespace

Machine::Machine(const ModelDefinition& model, std::uint32_t bound)
    : model_(model),
      bound_(bound),
      state_(model.state_size),
      points_(model.components.size()),
      components_(new Component[model.components.size()]),
      control_(control_over(points_)),
      exceptions_(reinterpret_cast<ExceptionState*>(abi::__cxa_get_globals())) {
  slots_.reserve(size());
  for (ThreadId id = 0; id < size(); ++id) {
    Slot& slot = slots_.emplace_back(model.stack_size);
    if (!model.components[id].points.empty()) slot.declared_points = &model.components[id].points;
    components_[id].machine_ = this;
    components_[id].point_ = &points_[id];
    components_[id].id_ = static_cast<int>(id);
  }
}

Machine::~Machine() {
  const Trap trap(Options{}.step_timeout);
  release_heap();
}

void Machine::start(ChoiceSource& choices) {
  release_heap();
  choices_ = &choices;
  failure_.reset();
  move_ = {};
  std::memcpy(state(), model_.prototype.data(), model_.state_size);
  for (Point& point : points_) point = {};
  Chooser chooser;
  chooser.machine_ = this;
  for (const auto& initializer : model_.initializers) initializer(state(), chooser);
  for (ThreadId id = 0; id < size() && !failure_; ++id) {
    Slot& slot = slots_[id];
    slot.fiber.reset(slot.stack, enter);
    slot.exceptions = {};
    slot.heap = 0;
    starting_machine = this;
    resume(id);
  }
}

void Machine::enter(Fiber::Transfer transfer) {
  Fiber::land(transfer);
  Machine& machine = *starting_machine;
  const ThreadId id = machine.running_;
  machine.run_body(id);
  machine.points_[id] = {.wait = Wait::kDone};
  machine.slots_[id].fiber.switch_to(machine.host_);
  __builtin_unreachable();
}

void Machine::run_body(ThreadId component) {
  slots_[component].unwindable = true;
  try {
    model_.components[component].body(components_[component], state());
  } catch (...) {
    if (!unwinding_) failure_ = failure_from_exception();
  }
  slots_[component].unwindable = false;
}

inline void Machine::suspend(ThreadId component) {
  Fiber& fiber = slots_[component].fiber;
  // A destructor that is being unwound passes its control points.
  if (unwinding_ && exceptions_->uncaught > 0) return;
  fiber.switch_to(host_);
  if (unwinding_) throw Unwind{};
}

// Unwinding takes as long as a hundred steps, so a component that owns nothing is simply abandoned.
void Machine::release_heap() {
  for (ThreadId id = 0; id < size(); ++id) {
    if (!slots_[id].unwindable || !owns_heap(id)) continue;
    unwinding_ = true;
    // One that rests inside a noexcept function cannot be unwound, and leaks.
    if (const std::optional<Fault> fault = Trap::attempt([&] { resume(id); })) recover(*fault);
    slots_[id].unwindable = unwinding_ = false;
  }
}

void Machine::stop_with(Failure failure) {
  if (running_ == kNoThread) throw UsageError(failure.message);
  failure_ = std::move(failure);
  slots_[running_].fiber.switch_to(host_);
  throw Unwind{};
}

void Machine::recover(const Fault& fault) {
  host_.recover();
  *exceptions_ = {};
  failure_ = failure_from(fault);
  if (running_ == kNoThread) return;
  Slot& slot = slots_[std::exchange(running_, kNoThread)];
  slot.unwindable = false;
  if (fault.cause == Fault::Cause::kSignal && slot.stack.guards(fault.address)) {
    failure_->name = "stack_overflow";
    failure_->message = fmt::format("stack overflow (a component has {} KiB; see Model::stack_size)",
                                    model_.stack_size >> 10);
  }
}

void Machine::require_declared_point(ThreadId component) {
  const Point& point = points_[component];
  const std::vector<Label>& declared = *slots_[component].declared_points;
  const auto matches = [&](Label label) { return point.label.matches(label); };
  if (failure_ || point.wait == Wait::kDone || std::any_of(declared.begin(), declared.end(), matches)) return;
  failure_ = {.kind = FailureKind::kMisuse,
              .name = "undeclared_point",
              .message = fmt::format("{} rests at '{}', which is not among its declared points",
                                     model_.components[component].name, point.label.text()),
              .where = location_of({point.file, point.line})};
}

Continuation Machine::continuation(ThreadId component) const {
  const std::span<const std::byte> image = stack_image(component);
  return {points_[component], {image.begin(), image.end()}};
}

void Machine::restore(ThreadId component, const Continuation& continuation) {
  Slot& slot = slots_[component];
  slot.fiber.restore(slot.stack, continuation.stack);
  slot.exceptions = {};
  slot.heap = 0;
  slot.unwindable = false;
  points_[component] = continuation.point;
  classify(component);
  failure_.reset();
}

}  // namespace heddle::detail

// Here, so that the switch is inlined into it.
void heddle::Component::suspend() { machine_->suspend(static_cast<detail::ThreadId>(id_)); }
