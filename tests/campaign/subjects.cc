// The targets that the shell tests of campaigns and of the page run.

#include <heddle/model.h>
#include <unistd.h>

#include <cstdlib>

namespace {

struct Cells {
  int x = 0;
  int seen[3] = {};
};

using CellModel = heddle::Model<Cells>;

void declare_cells(CellModel& model) {
  model.variable("x", &Cells::x);
  model.variable("seen", &Cells::seen);
}

void add_in_one_step(heddle::Component& self, Cells& s) {
  self.at("add");
  ++s.x;
}

void add_in_two_steps(heddle::Component& self, Cells& s, int times) {
  for (int i = 0; i < times; ++i) {
    self.at("load");
    s.seen[self.id()] = s.x;
    self.at("store");
    s.x = s.seen[self.id()] + 1;
  }
}

void declare_sum(CellModel& model, bool is_right) {
  declare_cells(model);
  for (const char* name : {"A", "B"}) {
    is_right ? model.component(name, add_in_one_step) : model.component(name, add_in_two_steps, 1);
  }
  model.postcondition(HEDDLE_THAT(s.x == 2));
}

HEDDLE_MODEL(right, Cells, "Has a handful of states") { declare_sum(model, true); }

HEDDLE_MODEL(wrong, Cells, "Loses an update, unless FIXED is set") {
  declare_sum(model, std::getenv("FIXED") != nullptr);
}

HEDDLE_MODEL(meant_and_wrong, Cells, "Fails as meant") {
  declare_sum(model, false);
  model.meant_to_fail();
}

HEDDLE_MODEL(meant_but_right, Cells, "Is marked wrongly") {
  declare_sum(model, true);
  model.meant_to_fail();
}

HEDDLE_MODEL(two_causes, Cells, "Loses an update, and lets B overtake A") {
  declare_cells(model);
  model.component("A", add_in_two_steps, 3);
  model.component("B", add_in_two_steps, 3);
  model.invariant("a_leads", HEDDLE_THAT(s.seen[1] < 2 || s.seen[0] > 0));
  model.postcondition(HEDDLE_THAT(s.x == 6));
}

HEDDLE_MODEL(wide, Cells, "Keeps reaching new states") {
  declare_cells(model);
  for (const char* name : {"A", "B", "C"}) model.component(name, add_in_two_steps, 6);
}

HEDDLE_MODEL(dying, Cells, "Ends its process in a way that no trap sees") {
  model.component("A", [](heddle::Component& self, Cells&) {
    self.at("leave");
    _exit(7);
  });
}

HEDDLE_MODEL(endless, Cells, "Has a step that never ends") {
  model.component("A", [](heddle::Component& self, Cells& s) {
    self.at("spin");
    while (*static_cast<volatile int*>(&s.x) == 0) {
    }
  });
}

HEDDLE_MODEL(interfering, Cells, "B falsifies the assertion at which A rests") {
  declare_cells(model);
  model.component("A", [](heddle::Component& self, Cells& s) {
    self.at("load");
    s.seen[0] = s.x + 1;
    self.at("store", HEDDLE_HOLDS(s.seen[0] == s.x + 1));
  });
  model.component("B", add_in_one_step);
}

HEDDLE_MODEL(circling, Cells, "Sets out, and then goes round for ever") {
  declare_cells(model);
  model.component("A", [](heddle::Component& self, Cells& s) {
    self.at("set out");
    for (s.seen[0] = 1;; s.x = 1 - s.x) self.at("flip");
  });
  model.terminates();
}

HEDDLE_MODEL(counting, Cells, "Fails after n steps") {
  const int n = model.parameter("n", 10, 1, 100'000);
  declare_cells(model);
  model.component("A", [n](heddle::Component& self, Cells& s) {
    for (int i = 0; i < n; ++i, ++s.x) self.at("count");
  });
  model.postcondition(HEDDLE_THAT(s.x == 0));
}

constexpr const char* kAwkward =
    "../</script><script>window.hacked=1</script><!--\"']]>&|```{0} é日本\x01\xff";

void define_awkward(CellModel& model) {
  model.variable(kAwkward, &Cells::x);
  model.component(kAwkward, [](heddle::Component& self, Cells& s) {
    self.at(heddle::Label::of(kAwkward),
            HEDDLE_HOLDS(s.x >= 0 && "</script>]]>é"[0] == '<'));  // </script><b>
    ++s.x;
  });
  model.invariant(kAwkward,
                  HEDDLE_THAT(s.x < 1 && "</script><img src=x onerror='window.hacked=1'>]]>"[0] == '<'));
}

[[maybe_unused]] const bool kAwkwardIsRegistered =
    (heddle::register_model<Cells>(kAwkward, kAwkward, define_awkward), true);

}  // namespace
