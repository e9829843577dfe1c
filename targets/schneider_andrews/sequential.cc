#include <heddle/model.h>

#include <cstdlib>
#include <numeric>

#include "schneider_andrews/source.h"

namespace schneider_andrews::sequential {
namespace {

constexpr int n = 3;
constexpr int b[n] = {2, 3, 5};

struct Sum {
  int t = 7;
  int i = 7;
};

void add_up(heddle::Component& self, Sum& s) {
  const auto I = [&] { return 0 <= s.i && s.i <= n && s.t == std::accumulate(b, b + s.i, 0); };
  self.at("1");
  s.t = s.i = 0;
  while (true) {
    self.at("2", HEDDLE_HOLDS(I()).named("P2"));
    if (s.i == n) break;
    self.at("3", HEDDLE_HOLDS(I() && s.i != n).named("P3"));
    s.t += b[s.i++];
  }
  self.finish(HEDDLE_HOLDS(I() && s.i == n).named("P5"));
}

HEDDLE_MODEL(sum_array, Sum, "A sequential loop, proved by its invariant") {
  model.source(section("3"));
  model.variable("t", &Sum::t).in(-1, 11).result();
  model.variable("i", &Sum::i).in(-1, 4);
  model.component("1", add_up);
  model.postcondition(HEDDLE_THAT(s.t == 10));
}

struct Pair {
  int x = 0;
  int y = 3;
};

void skip(heddle::Component& self, Pair& s) {
  self.at("1", HEDDLE_HOLDS(s.x == 0 && s.y == 3).named("pre"));
  self.finish(HEDDLE_HOLDS(s.x == 21 && s.y == 3).named("post"));
}

HEDDLE_MODEL(po1_skip, Pair, "An outline that is no theorem: skip does not make x 21") {
  model.source(section("3"));
  model.variable("x", &Pair::x).in(0, 21);
  model.variable("y", &Pair::y).in(0, 4);
  model.component("1", skip);
  model.terminates();
  model.meant_to_fail();
}

struct Number {
  int x = 0;
  int x0 = 0;
};

void take_absolute_value(heddle::Component& self, Number& s) {
  self.at("0");
  s.x0 = s.x;
  const auto unchanged = HEDDLE_HOLDS(s.x == s.x0);
  if (self.select("1", unchanged, {{"+", HEDDLE_HOLDS(s.x >= 0)}, {"-", HEDDLE_HOLDS(s.x <= 0)}}) == 1) {
    s.x = -s.x;
  }
  self.finish(HEDDLE_HOLDS(s.x == std::abs(s.x0)));
}

HEDDLE_MODEL(po2_abs, Number, "A guarded choice whose alternatives overlap") {
  model.source(section("3"));
  model.variable("x", &Number::x).in(-2, 2).result();
  model.variable("x0", &Number::x0).in(-2, 2).ghost();
  model.initially([](Number& s, heddle::Chooser& any) { s.x = any.choose(-2, 2); });
  model.component("1", take_absolute_value);
  model.terminates();
}

}  // namespace
}  // namespace schneider_andrews::sequential
