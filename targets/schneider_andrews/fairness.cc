#include <heddle/model.h>

#include "schneider_andrews/source.h"

namespace schneider_andrews::fairness {
namespace {

struct Gate {
  heddle::Semaphore sem{1};
};

void take_turns(heddle::Component& self, Gate& s) {
  while (true) {
    self.acquire("1", s.sem);
    self.at("2");
    s.sem.release();
  }
}

HEDDLE_MODEL(semaphore_mutex, Gate, "A semaphore excludes, and starves nobody only under strong fairness") {
  model.source(section("6.1"));
  model.variable("sem", &Gate::sem).in(0, 2);
  model.component("1", take_turns);
  model.component("2", take_turns);
  model.invariant("mutex", HEDDLE_THAT(at.count("2") < 2));
  model.invariant("nonneg", HEDDLE_THAT(s.sem.count() >= 0));
  model.invariant("one_permit", HEDDLE_THAT(s.sem.count() + at.count("2") == 1));
  model.again_and_again("enter1", HEDDLE_THAT(at(0, "2")));
  model.assume(heddle::Fairness::kStrong);
}

struct Loop {
  bool ok = true;
};

void declare_loop(heddle::Model<Loop>& model) {
  model.source(section("6.2"));
  model.variable("ok", &Loop::ok);
  model.component("1", [](heddle::Component& self, Loop& s) {
    while (true) {
      self.at("1");
      if (!s.ok) return;
      self.at("2");
    }
  });
  model.terminates();
}

HEDDLE_MODEL(stop_loop, Loop, "A loop that ends only if the component that stops it gets to run") {
  declare_loop(model);
  model.component("2", [](heddle::Component& self, Loop& s) {
    self.at("1");
    s.ok = false;
  });
}

HEDDLE_MODEL(stop_loop_await, Loop, "Stopping the loop from an await needs weak fairness") {
  declare_loop(model);
  model.component("2", [](heddle::Component& self, Loop& s) {
    self.await("1", HEDDLE_HOLDS(true));
    s.ok = false;
  });
}

struct Blinker {
  bool cont = true;
  bool proceed = false;
};

HEDDLE_MODEL(weak_vs_strong, Blinker, "A guard that is true only now and then needs strong fairness") {
  model.source(section("6.2"));
  model.variable("cont", &Blinker::cont);
  model.variable("proceed", &Blinker::proceed);
  model.component("1", [](heddle::Component& self, Blinker& s) {
    while (true) {
      self.at("1");
      if (!s.cont) return;
      self.at("2");
      s.proceed = true;
      self.at("3");
      s.proceed = false;
    }
  });
  model.component("2", [](heddle::Component& self, Blinker& s) {
    self.await("1", HEDDLE_HOLDS(s.proceed));
    s.cont = false;
  });
  model.terminates();
  model.assume(heddle::Fairness::kStrong);
}

}  // namespace
}  // namespace schneider_andrews::fairness
