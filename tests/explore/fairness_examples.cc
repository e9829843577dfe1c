// The programs of docs/fairness.md. Each ends under one class of fairness, and not under the one before.

#include <heddle/model.h>

namespace fairness_examples {

struct Flags {
  bool stop = false;
  bool door_open = true;
};

void spin(heddle::Component& self, Flags& s) {
  do {
    self.at("test");
  } while (!s.stop);
}

void stop_at_once(heddle::Component& self, Flags& s) {
  self.at("stop");
  s.stop = true;
}

void stop_at_the_door(heddle::Component& self, Flags& s) {
  self.await("stop", HEDDLE_HOLDS(s.door_open));
  s.stop = true;
}

void swing_the_door(heddle::Component& self, Flags& s) {
  do {
    self.at("swing");
    s.door_open = !s.door_open;
  } while (!s.stop);
}

void poll_the_door(heddle::Component& self, Flags& s) {
  do {
    self.at("look");
  } while (!s.door_open);
  s.stop = true;
}

template <class Looper, class Stopper>
void declare(heddle::Model<Flags>& model, Looper looper, Stopper stopper) {
  model.variable("stop", &Flags::stop).result();
  model.variable("door_open", &Flags::door_open);
  model.component("looper", looper);
  model.component("stopper", stopper);
  model.terminates();
}

HEDDLE_MODEL(needs_uncond, Flags, "The stopper must get a turn") { declare(model, spin, stop_at_once); }
HEDDLE_MODEL(needs_weak, Flags, "It waits at an open door") { declare(model, spin, stop_at_the_door); }
HEDDLE_MODEL(needs_strong, Flags, "The door swings") { declare(model, swing_the_door, stop_at_the_door); }
HEDDLE_MODEL(needs_luck, Flags, "It polls the door") { declare(model, swing_the_door, poll_the_door); }

}  // namespace fairness_examples
