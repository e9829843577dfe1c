#include "dijkstra/equations.h"

namespace fixpoint::dijkstra {
namespace {

struct State {
  Values y{};
  Flags h{true, true, true, true, true};  // Equation j may not hold.
};

enum class Change : std::uint8_t { kNone, kOwnFlag, kLateWrite, kSkipSelf };

void solver(heddle::Component& self, State& s, const Equations& f, int i, Order order, Change change) {
  while (true) {
    self.at("G");
    if (change == Change::kOwnFlag ? !s.h[i] : FOR_ALL(j, !s.h[j])) return;
    self.at("C");
    if (f.ok(i, s.y)) {
      self.name_step("C=");
      s.h[i] = false;
      continue;
    }
    self.name_step("C#");
    if (change != Change::kLateWrite) s.y[i] = f(i, s.y);
    if (change == Change::kSkipSelf) {
      for (int j = 0; j < f.n; ++j) {
        if (j == i) continue;
        self.at({"E", j});
        s.h[j] = true;
      }
    } else {
      for_each_j(self, "E", f.n, order, [&](int j) { s.h[j] = true; });
    }
    if (change == Change::kLateWrite) {
      self.at("W");
      s.y[i] = f(i, s.y);
    }
  }
}

Equations declare_solvers(heddle::Model<State>& model, WrongOn wrong, Order order, Change change) {
  model.source("Dijkstra, Finding the correctness proof of a concurrent program");
  const Equations f = declare_equations(model, wrong);
  model.variable("h", &State::h).extents({f.n});
  add_components(model, f, solver, order, change);
  return f;
}

void declare_proved_solvers(heddle::Model<State>& model, Order order) {
  const Equations f = declare_solvers(model, WrongOn::kNeither, order, Change::kNone);
  const Ghosts ghost{f.n, order};
  const auto R = [ghost](const State& s, const heddle::Control& at) { return ghost.least_r(s.h, true, at); };
  model.invariant("inv6", HEDDLE_THAT(EXISTS(j, s.h[j]) || f.solved(s.y)));
  model.invariant("inv7", HEDDLE_THAT(EXISTS(j, s.h[j]) || FOR_ALL(j, !R(s, at)[j])));
  model.invariant("inv8", HEDDLE_THAT(FOR_ALL(j, f.ok(j, s.y) || R(s, at)[j])));
  model.invariant("inv10", HEDDLE_THAT(EXISTS(j, !s.h[j]) || FOR_ALL(j, R(s, at)[j])));
  model.invariant("inv11", HEDDLE_THAT(FOR_ALL(j, !s.h[j] || R(s, at)[j])));
  const auto closed = [=](const Flags& r, const heddle::Control& at) {
    return FOR_ALL(m, FOR_ALL(j, !r[m] || !ghost.r(at, m, j) || r[j]));
  };
  model.invariant("inv13", HEDDLE_THAT(closed(R(s, at), at)));
  model.invariant("loc_R", HEDDLE_THAT(FOR_ALL(j, !at(j, "E") || R(s, at)[j])));

  const auto keeps_others_r = [=](const State& before, const State& after, const heddle::Step& step) {
    return FOR_ALL(j, j == step.component || !R(before, step.from)[j] || R(after, step.to)[j]);
  };
  const auto confirms = [](const heddle::Step& step) {
    return step.from(step.component, "C") && step.to(step.component, "G");
  };
  const auto settled = [f](const State& s) { return f.solved(s.y) && FOR_ALL(j, !s.h[j]); };
  model.step_invariant("step12", HEDDLE_STEP(!confirms(step) || keeps_others_r(before, after, step)));
  model.step_invariant("stable4", HEDDLE_STEP(!f.solved(before.y) || f.solved(after.y)));
  model.step_invariant("stable5", HEDDLE_STEP(!settled(before) || settled(after)));
}

HEDDLE_MODEL(dijkstra_fixpoint, State, "Components solve y = f(y), and detect that they have") {
  declare_proved_solvers(model, Order::kAscending);
}

HEDDLE_MODEL(dijkstra_fixpoint_anyorder, State, "Dijkstra's program, raising the flags in any order") {
  declare_proved_solvers(model, Order::kAny);
}

HEDDLE_MODEL(mut_dijkstra_own_flag, State, "A component that tests only its own flag leaves too early") {
  declare_solvers(model, WrongOn::kRing, Order::kAscending, Change::kOwnFlag);
}

HEDDLE_MODEL(mut_dijkstra_late_write, State, "Writing y after raising the flags hides the change") {
  declare_solvers(model, WrongOn::kRing, Order::kAscending, Change::kLateWrite);
}

HEDDLE_MODEL(mut_dijkstra_skip_self, State, "Not raising one's own flag is harmless on these equations") {
  declare_solvers(model, WrongOn::kNeither, Order::kAscending, Change::kSkipSelf);
}

}  // namespace
}  // namespace fixpoint::dijkstra
