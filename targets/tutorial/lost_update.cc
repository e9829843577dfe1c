#include <heddle/model.h>

namespace {

struct Counter {
  int x = 0;
  int seen[2] = {};
  heddle::Mutex mutex;
};

void declare_counter(heddle::Model<Counter>& model) {
  model.variable("x", &Counter::x).result();
  model.variable("seen", &Counter::seen);
  model.postcondition(HEDDLE_THAT(s.x == 2));
}

void increment(heddle::Component& self, Counter& s) {
  self.at("load");
  s.seen[self.id()] = s.x;
  self.at("store");
  s.x = s.seen[self.id()] + 1;
}

HEDDLE_MODEL(lost_update, Counter, "Two unlocked increments can lose one") {
  declare_counter(model);
  model.component("A", increment);
  model.component("B", increment);
  model.meant_to_fail();
}

void locked_increment(heddle::Component& self, Counter& s) {
  const int me = self.id();
  self.lock("load", s.mutex);
  s.seen[me] = s.x;
  self.at("store", HEDDLE_HOLDS(s.seen[me] == s.x));
  s.x = s.seen[me] + 1;
  self.unlock(s.mutex);
}

HEDDLE_MODEL(locked_update, Counter, "Under a mutex no increment is lost") {
  declare_counter(model);
  model.variable("mutex", &Counter::mutex);
  model.component("A", locked_increment);
  model.component("B", locked_increment);
}

}  // namespace
