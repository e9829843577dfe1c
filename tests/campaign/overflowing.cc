// Built with a sanitizer, which ends the process if B moves after A.

#include <heddle/model.h>

#include <climits>

namespace {

struct Sum {
  int addend = 0;
  int total = INT_MAX;
};

HEDDLE_MODEL(overflowing, Sum, "Overflows in one order of its steps") {
  model.variable("addend", &Sum::addend);
  model.variable("total", &Sum::total);
  model.component("A", [](heddle::Component& self, Sum& s) {
    self.at("raise");
    s.addend = 1;
  });
  model.component("B", [](heddle::Component& self, Sum& s) {
    self.at("add");
    s.total += s.addend;
  });
}

}  // namespace
