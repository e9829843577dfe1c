// Examples 4, 5 and 9: two components that move one counter.

#include <heddle/matrix.h>

#include "takaoka/source.h"

namespace takaoka::counters {
namespace {

using heddle::Component;

struct State {
  int x = 0;

  bool near_zero() const { return x == 0 || x == -1; }
};

using Matrix = heddle::Matrix<State>;

void count_down(Component& self, State& s) {
  while (true) {
    self.at("1");
    if (s.x <= 0) break;
    self.at("2", HEDDLE_HOLDS(s.x >= 0).named("p2"));
    --s.x;
  }
  self.finish(HEDDLE_HOLDS(s.x <= 0).named("p3"));
}

void reset(Component& self, State& s) {
  self.at("1");
  s.x = 0;
  self.finish(HEDDLE_HOLDS(s.near_zero()).named("q2"));
}

struct Countdown {
  Matrix blank{{"1", "2", "X"}, {"1", "X"}};
  Matrix p = blank;
  Matrix q = blank;
  Matrix matrix = blank;

  Countdown(heddle::Model<State>& model, int number) {
    model.source(example(number));
    model.variable("x", &State::x).in(-4, 5).result();
    model.initially([](State& s, heddle::Chooser& any) { s.x = any.choose(-2, 3); });
    model.component("1", count_down);
    model.component("2", reset);
    model.postcondition(HEDDLE_THAT(s.near_zero()));

    p.row("2", HEDDLE_THAT(s.x >= 0)).row("X", HEDDLE_THAT(s.x <= 0));
    q.column("X", HEDDLE_THAT(s.near_zero()));
    matrix.cell("1", "X", HEDDLE_THAT(s.near_zero()));
    matrix.cell("2", "1", HEDDLE_THAT(s.x > 0)).cell("2", "X", HEDDLE_THAT(s.x == 0));
    matrix.cell("X", "1", HEDDLE_THAT(s.x <= 0)).cell("X", "X", HEDDLE_THAT(s.near_zero()));
  }
};

HEDDLE_MODEL(tak4_countdown, State, "A countdown beside a reset ends at 0 or -1") {
  const Countdown countdown(model, 4);
  model.invariant("matrix", countdown.matrix);
  model.invariant("pxq", HEDDLE_THAT(countdown.p(s, at) && countdown.q(s, at)));
  heddle::Proof proof(model);
  proof.inductive({"matrix"});
  proof.inductive({"pxq"});
}

void declare_normal_form(heddle::Model<State>& model, const heddle::Predicate<State>& m21) {
  const Countdown countdown(model, 5);
  heddle::Proof proof(model);
  normal_form(proof, countdown.matrix, countdown.p, countdown.q, Matrix(countdown.blank).cell("2", "1", m21));
}

HEDDLE_MODEL(tak5_normal_form_as_printed, State, "The printed M of the countdown is not the weakest") {
  declare_normal_form(model, HEDDLE_THAT(s.x > 0));
}

HEDDLE_MODEL(tak5_normal_form, State, "The normal form of the countdown's matrix") {
  declare_normal_form(model, HEDDLE_THAT(s.x != 0));
}

void move_towards(Component& self, State& s, int limit, int direction) {
  while (true) {
    self.at("1");
    if ((limit - s.x) * direction <= 0) return;
    self.at("2");
    s.x += direction;
  }
}

void declare_race(heddle::Model<State>& model) {
  model.source(example(9));
  model.variable("x", &State::x).in(-6, 16).result();
  model.component("1", move_towards, 0, -1);
  model.component("2", move_towards, 10, +1);
  model.postcondition(HEDDLE_THAT(s.x == 0 || s.x == 10));
  model.meant_to_fail();
}

HEDDLE_MODEL(tak9_race, State, "A tug of war that ends with probability one, but not on every fair run") {
  declare_race(model);
  model.initially([](State& s) { s.x = 5; });
  model.invariant("range", HEDDLE_THAT(0 <= s.x && s.x <= 10));
}

HEDDLE_MODEL(tak9_race_any_start, State,
             "The tug of war from any start, with a matrix that proves where it ends") {
  declare_race(model);
  model.initially([](State& s, heddle::Chooser& any) { s.x = any.choose(-3, 13); });
  const Matrix blank({"1", "2", "X"}, {"1", "2", "X"});
  Matrix p = blank, q = blank, m = blank, matrix = blank;
  p.row("2", HEDDLE_THAT(s.x > 0)).row("X", HEDDLE_THAT(s.x <= 10));
  q.column("2", HEDDLE_THAT(s.x < 10)).column("X", HEDDLE_THAT(s.x >= 0));
  m.cell("X", "X", HEDDLE_THAT(s.x <= 0 || s.x >= 10));
  matrix.cell("1", "2", HEDDLE_THAT(s.x < 10)).cell("1", "X", HEDDLE_THAT(s.x >= 0));
  matrix.row("2", HEDDLE_THAT(s.x > 0)).cell("2", "2", HEDDLE_THAT(s.x < 10));
  matrix.cell("X", "1", HEDDLE_THAT(s.x <= 10)).cell("X", "2", HEDDLE_THAT(s.x < 10));
  matrix.cell("X", "X", HEDDLE_THAT(s.x == 0 || s.x == 10));
  model.invariant("matrix", matrix);
  heddle::Proof proof(model);
  proof.inductive({"matrix"});
  normal_form(proof, matrix, p, q, m);
}

}  // namespace
}  // namespace takaoka::counters
