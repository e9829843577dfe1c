// Two components that each add to x in one step, {P1} a1 {Q1} || {P2} a2 {Q2}, under one outline after
// another.

#include <heddle/proof.h>

#include "schneider_andrews/source.h"

namespace schneider_andrews::increments {
namespace {

struct State {
  int x = 0;
  int t[2] = {};
  int z[2] = {};
  bool done[2] = {};
};

using Assertion = heddle::Predicate<State>;

// Component k, which is 1 or 2.
template <class Action>
void add(heddle::Model<State>& model, int k, Assertion P, Action action, Assertion Q) {
  P.spelling.name = {"P", k};
  Q.spelling.name = {"Q", k};
  model.component(std::to_string(k), [=](heddle::Component& self, State& s) {
    self.at("1", heddle::holds(P, self, s));
    self.name_step({"a", k});
    action(s);
    self.finish(heddle::holds(Q, self, s));
  });
}

auto plus(int amount) {
  return [amount](State& s) { s.x += amount; };
}

void declare_x(heddle::Model<State>& model, const char* number, const Assertion& post) {
  model.source(section(number));
  model.variable("x", &State::x).in(-2, 6).result();
  model.postcondition(post);
}

void declare_done(heddle::Model<State>& model, int k) {
  model.variable("Done" + std::to_string(k), [k](State& s) -> bool& { return s.done[k - 1]; }).ghost();
}

void add_twins(heddle::Model<State>& model, const Assertion& P, const Assertion& Q) {
  declare_x(model, "7", Q);
  for (const int k : {1, 2}) add(model, k, P, plus(1), Q);
}

HEDDLE_MODEL(inc3_naive, State, "x += 1 beside x += 2, each with its sequential outline") {
  declare_x(model, "5", HEDDLE_THAT(s.x == 3));
  add(model, 1, HEDDLE_THAT(s.x == 0), plus(1), HEDDLE_THAT(s.x == 1));
  add(model, 2, HEDDLE_THAT(s.x == 0), plus(2), HEDDLE_THAT(s.x == 2));
  model.meant_to_fail();
}

HEDDLE_MODEL(inc3_half, State, "Only one of the two outlines allows for the other step") {
  declare_x(model, "5", HEDDLE_THAT(s.x == 3));
  add(model, 1, HEDDLE_THAT(s.x == 0), plus(1), HEDDLE_THAT(s.x == 1));
  add(model, 2, HEDDLE_THAT(s.x == 0 || s.x == 1), plus(2), HEDDLE_THAT(s.x == 2 || s.x == 3));
  model.meant_to_fail();
}

HEDDLE_MODEL(inc3_outline, State, "Each outline allows for the other step, and together they prove x = 3") {
  declare_x(model, "5", HEDDLE_THAT(s.x == 3));
  add(model, 1, HEDDLE_THAT(s.x == 0 || s.x == 2), plus(1), HEDDLE_THAT(s.x == 1 || s.x == 3));
  add(model, 2, HEDDLE_THAT(s.x == 0 || s.x == 1), plus(2), HEDDLE_THAT(s.x == 2 || s.x == 3));
}

HEDDLE_MODEL(inc2_naive, State, "Two increments, each with its sequential outline") {
  add_twins(model, HEDDLE_THAT(s.x == 0), HEDDLE_THAT(s.x == 1));
  model.meant_to_fail();
}

HEDDLE_MODEL(inc2_weak2, State, "An outline that is true on every run, and no proof") {
  add_twins(model, HEDDLE_THAT(s.x == 0 || s.x == 1), HEDDLE_THAT(s.x == 1 || s.x == 2));
}

HEDDLE_MODEL(inc2_weak3, State, "Weakening the outline once more does not make it a proof") {
  add_twins(model, HEDDLE_THAT(0 <= s.x && s.x <= 2), HEDDLE_THAT(1 <= s.x && s.x <= 3));
}

HEDDLE_MODEL(inc2_monotone, State, "An outline that is a proof, of no more than x > 0") {
  add_twins(model, HEDDLE_THAT(s.x >= 0), HEDDLE_THAT(s.x > 0));
}

HEDDLE_MODEL(inc2_done, State, "Ghosts that record who has finished prove x = 2") {
  declare_x(model, "7", HEDDLE_THAT(s.x == 2));
  for (const int me : {0, 1}) {
    const int you = 1 - me;
    const Assertion P = HEDDLE_THAT(s.x == s.done[you] && !s.done[me]);
    const Assertion Q = HEDDLE_THAT(s.x == 1 + s.done[you] && s.done[me]);
    declare_done(model, me + 1);
    const auto increment = [me](State& s) { ++s.x, s.done[me] = true; };
    add(model, me + 1, P, increment, Q);
  }
}

HEDDLE_MODEL(inc2_invariant, State, "A global invariant over ghost counters proves x = 2") {
  declare_x(model, "8", HEDDLE_THAT(s.x == 2));
  const Assertion I = HEDDLE_THAT(s.x == s.z[0] + s.z[1]);
  model.invariant("I", I);
  for (const int me : {0, 1}) {
    const Assertion P = HEDDLE_THAT(I(s, at) && s.z[me] == 0);
    const Assertion Q = HEDDLE_THAT(I(s, at) && s.z[me] == 1);
    model.variable("Z" + std::to_string(me + 1), [me](State& s) -> int& { return s.z[me]; }).in(0, 2).ghost();
    const auto increment = [me](State& s) { ++s.x, ++s.z[me]; };
    add(model, me + 1, P, increment, Q);
  }
  heddle::Proof proof(model);
  proof.inductive({"I"});
}

HEDDLE_MODEL(inc2_ghost_leak, State, "A ghost that flows into x cannot be deleted from the program") {
  declare_x(model, "7", HEDDLE_THAT(s.x == 2));
  declare_done(model, 1);
  model.component("1", [](heddle::Component& self, State& s) {
    self.at("1");
    self.name_step("a1");
    ++s.x, s.done[0] = true;
  });
  model.component("2", [](heddle::Component& self, State& s) {
    self.at("1");
    self.name_step("a2");
    s.x += 1 + s.done[0];
  });
  model.meant_to_fail();
}

void load_then_store(heddle::Component& self, State& s) {
  self.at("1");
  s.t[self.id()] = s.x;
  self.at("2");
  s.x = s.t[self.id()] + 1;
}

HEDDLE_MODEL(mut_inc2_split, State, "An increment split into a load and a store can be lost") {
  declare_x(model, "7", HEDDLE_THAT(s.x == 2));
  model.variable("t", &State::t).in(-2, 6);
  model.component("1", load_then_store);
  model.component("2", load_then_store);
  model.meant_to_fail();
}

}  // namespace
}  // namespace schneider_andrews::increments
