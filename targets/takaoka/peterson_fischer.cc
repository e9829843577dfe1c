// Example 6. The paper's values 0, 1/2 and 1 are doubled here.

#include <heddle/matrix.h>

#include "takaoka/source.h"

namespace takaoka::peterson_fischer {
namespace {

constexpr int kIdle = 1;

struct State {
  int value[2] = {kIdle, kIdle};  // x and y.
  int z[2] = {};

  // What component i copies, and then waits to differ from: y for the first, 1 - x for the second.
  int rival(int i) const { return i == 0 ? value[1] : 2 - value[0]; }
  int ceiling(int i) const { return rival(i) == 0 ? 0 : 2; }
  bool idle(int i) const { return value[i] == kIdle; }
  bool may_enter(int i) const { return value[i] != rival(i); }
};

void contender(heddle::Component& self, State& s, int i, heddle::Label p) {
  while (true) {
    self.at("1", HEDDLE_HOLDS(s.idle(i)).named({p, 1}));
    s.value[i] = s.ceiling(i);
    self.await("2", HEDDLE_HOLDS(!s.idle(i)).named({p, 2}), HEDDLE_HOLDS(s.may_enter(i)));
    self.at("3", HEDDLE_HOLDS(!s.idle(i) && s.may_enter(i)).named({p, 3}));
    s.value[i] = kIdle;
  }
}

void split_contender(heddle::Component& self, State& s, int i) {
  while (true) {
    self.at("1");
    s.z[i] = s.ceiling(i);
    self.at("1b");
    s.value[i] = s.z[i];
    self.await("2", HEDDLE_HOLDS(s.may_enter(i)));
    self.at("3");
    s.value[i] = kIdle;
  }
}

void declare_exclusion(heddle::Model<State>& model) {
  model.source(example(6));
  model.variable("x", [](State& s) -> int& { return s.value[0]; }).in(0, 2);
  model.variable("y", [](State& s) -> int& { return s.value[1]; }).in(0, 2);
  model.invariant("mutex", HEDDLE_THAT(at.count("3") < 2));
}

HEDDLE_MODEL(tak6_peterson_fischer, State,
             "Peterson and Fischer's mutual exclusion by three-valued variables") {
  declare_exclusion(model);
  model.component("1", contender, 0, heddle::Label("p"));
  model.component("2", contender, 1, heddle::Label("q"));
  model.again_and_again("enter1", HEDDLE_THAT(at(0, "3")));
  heddle::Matrix<State> pxq({"1", "2", "3"}, {"1", "2", "3"});
  pxq.row("1", HEDDLE_THAT(s.idle(0))).column("1", HEDDLE_THAT(s.idle(1)));
  pxq.row("2", HEDDLE_THAT(!s.idle(0))).column("2", HEDDLE_THAT(!s.idle(1)));
  pxq.row("3", HEDDLE_THAT(!s.idle(0) && s.may_enter(0)));
  pxq.column("3", HEDDLE_THAT(!s.idle(1) && s.may_enter(1)));
  model.invariant("pxq", pxq);
  heddle::Proof proof(model);
  proof.inductive({"pxq"});
}

HEDDLE_MODEL(mut_tak6_split, State, "Splitting the first step into a load and a store lets both sides in") {
  declare_exclusion(model);
  model.variable("z", &State::z).in(0, 2);
  model.component("1", split_contender, 0);
  model.component("2", split_contender, 1);
  model.meant_to_fail();
}

}  // namespace
}  // namespace takaoka::peterson_fischer
