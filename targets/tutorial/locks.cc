#include <heddle/model.h>

namespace {

struct Flags {
  bool wants[2] = {};
  int turn = 0;
};

void declare_lock(heddle::Model<Flags>& model, void (*worker)(heddle::Component&, Flags&)) {
  model.variable("wants", &Flags::wants);
  model.variable("turn", &Flags::turn).in(0, 1);
  model.component("A", worker);
  model.component("B", worker);
  model.invariant("mutex", HEDDLE_THAT(at.count("critical") < 2));
  model.leads_to("progress", HEDDLE_THAT(s.wants[0] || s.wants[1]), HEDDLE_THAT(at.count("critical") > 0));
}

void polite(heddle::Component& self, Flags& s) {
  const int me = self.id(), you = 1 - me;
  while (true) {
    self.at("ask");
    s.wants[me] = true;
    self.at("look");
    if (s.wants[you]) {
      self.at("defer");
    } else {
      self.at("critical");
    }
    s.wants[me] = false;
  }
}

HEDDLE_MODEL(polite_lock, Flags, "Each defers to the other, perhaps for ever") {
  declare_lock(model, polite);
  model.meant_to_fail();
}

void peterson(heddle::Component& self, Flags& s) {
  const int me = self.id(), you = 1 - me;
  while (true) {
    self.at("ask", HEDDLE_HOLDS(!s.wants[me]));
    s.wants[me] = true;
    self.at("yield", HEDDLE_HOLDS(s.wants[me]));
    s.turn = you;
    self.await("wait", HEDDLE_HOLDS(s.wants[me]), HEDDLE_HOLDS(!s.wants[you] || s.turn == me));
    self.at("critical",
            HEDDLE_HOLDS(s.wants[me] && (!s.wants[you] || s.turn == me || self.control()(you, "yield"))));
    s.wants[me] = false;
  }
}

HEDDLE_MODEL(peterson, Flags, "Peterson's lock, with its proof outline") { declare_lock(model, peterson); }

}  // namespace
