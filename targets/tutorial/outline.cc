// The three outlines of docs/proofs.md.

#include <heddle/model.h>

namespace tutorial::outline {
namespace {

struct State {
  int x = 0;
  bool done[2] = {};
};

void declare_increments(heddle::Model<State>& model, void (*body)(heddle::Component&, State&)) {
  model.variable("x", &State::x).in(0, 4);
  model.component("A", body);
  model.component("B", body);
  model.postcondition(HEDDLE_THAT(s.x == 2));
}

void naive(heddle::Component& self, State& s) {
  self.at("add", HEDDLE_HOLDS(s.x == 0));
  ++s.x;
  self.finish(HEDDLE_HOLDS(s.x == 1));
}

void weakened(heddle::Component& self, State& s) {
  self.at("add", HEDDLE_HOLDS(s.x == 0 || s.x == 1));
  ++s.x;
  self.finish(HEDDLE_HOLDS(s.x == 1 || s.x == 2));
}

void proved(heddle::Component& self, State& s) {
  const int me = self.id();
  const int you = 1 - me;
  self.at("add", HEDDLE_HOLDS(!s.done[me] && s.x == s.done[you]));
  ++s.x, s.done[me] = true;
  self.finish(HEDDLE_HOLDS(s.done[me] && s.x == 1 + s.done[you]));
}

HEDDLE_MODEL(outline_naive, State, "Two increments, each annotated as if it ran alone") {
  declare_increments(model, naive);
  model.meant_to_fail();
}

HEDDLE_MODEL(outline_weakened, State, "Their assertions, weakened until every run satisfies them") {
  declare_increments(model, weakened);
}

HEDDLE_MODEL(outline_proved, State, "Their proof, with a ghost for each") {
  declare_increments(model, proved);
  model.variable("done", &State::done).ghost();
}

}  // namespace
}  // namespace tutorial::outline
