// Examples 1 to 3: components without loops.

#include <heddle/model.h>

#include "takaoka/source.h"

namespace takaoka::assignments {
namespace {

using heddle::Component;

struct State {
  int x = 0;
  int y = 0;
  int z1 = 0;
  int z2 = 0;
};

void declare_x_and_y(heddle::Model<State>& model, int number) {
  model.source(example(number));
  model.variable("x", &State::x).in(0, 2).result();
  model.variable("y", &State::y).in(0, 2).result();
}

HEDDLE_MODEL(tak1_disjoint, State, "Components that share nothing") {
  declare_x_and_y(model, 1);
  model.component("1", [](Component& self, State& s) {
    self.at("1");
    s.x = 1;
    self.finish(HEDDLE_HOLDS(s.x == 1));
  });
  model.component("2", [](Component& self, State& s) {
    self.at("1");
    s.y = 2;
    self.finish(HEDDLE_HOLDS(s.y == 2));
  });
  model.postcondition(HEDDLE_THAT(s.x == 1 && s.y == 2));
}

void declare_exchange(heddle::Model<State>& model) {
  declare_x_and_y(model, 2);
  model.initially([](State& s) { s.x = 1, s.y = 2; });
  model.postcondition(HEDDLE_THAT(1 <= s.y && s.y <= s.x && s.x <= 2));
}

void copy_at_once(Component& self, State& s, int State::*to, int State::*from) {
  self.at("1");
  s.*to = s.*from;
}

void copy_through(Component& self, State& s, int State::*to, int State::*from, int State::*z) {
  self.at("1");
  s.*z = s.*from;
  self.at("2");
  s.*to = s.*z;
}

HEDDLE_MODEL(tak2_atomic, State, "x := y beside y := x, each in one step") {
  declare_exchange(model);
  model.component("1", copy_at_once, &State::x, &State::y);
  model.component("2", copy_at_once, &State::y, &State::x);
}

HEDDLE_MODEL(tak2_split, State, "Splitting each assignment into a load and a store lets x and y swap") {
  declare_exchange(model);
  model.variable("z1", &State::z1).in(0, 2);
  model.variable("z2", &State::z2).in(0, 2);
  model.component("1", copy_through, &State::x, &State::y, &State::z1);
  model.component("2", copy_through, &State::y, &State::x, &State::z2);
}

void declare_rendezvous(heddle::Model<State>& model, int called) {
  model.source(example(3));
  model.variable("x", &State::x).in(0, 2).result();
  model.component("1", [](Component& self, State& s) {
    self.at("1");
    s.x = 1;
    self.accept("2", heddle::Label("entry", 1));
  });
  model.component("2", [called](Component& self, State& s) {
    self.call("1", heddle::Label("entry", called));
    self.at("2");
    s.x = 2;
  });
  model.postcondition(HEDDLE_THAT(s.x == 2));
}

HEDDLE_MODEL(tak3_rendezvous, State, "A rendezvous orders two assignments") { declare_rendezvous(model, 1); }

HEDDLE_MODEL(tak3_unmatched, State, "A call that nobody accepts deadlocks") {
  declare_rendezvous(model, 2);
  model.meant_to_fail();
}

}  // namespace
}  // namespace takaoka::assignments
