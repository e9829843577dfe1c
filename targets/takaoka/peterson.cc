// Example 8: Peterson's algorithm, proved by strengthening p x q cell by cell.

#include <heddle/matrix.h>

#include "takaoka/source.h"

namespace takaoka::peterson {
namespace {

struct State {
  bool t1 = true;  // Thinking.
  bool t2 = true;
  int turn = 1;
};

using Matrix = heddle::Matrix<State>;

void contender(heddle::Component& self, State& s, int k, heddle::Label p) {
  bool& thinking = k == 1 ? s.t1 : s.t2;
  const bool& other_thinking = k == 1 ? s.t2 : s.t1;
  while (true) {
    self.at("1", HEDDLE_HOLDS(thinking).named({p, 1}));
    thinking = false;
    self.at("2", HEDDLE_HOLDS(!thinking).named({p, 2}));
    s.turn = 3 - k;
    self.await("3", HEDDLE_HOLDS(!thinking).named({p, 3}), HEDDLE_HOLDS(other_thinking || s.turn == k));
    self.at("4", HEDDLE_HOLDS(!thinking).named({p, 4}));
    thinking = true;
  }
}

Matrix blank() { return {{"1", "2", "3", "4"}, {"1", "2", "3", "4"}}; }

Matrix with_p(Matrix matrix) {
  matrix.row("1", HEDDLE_THAT(s.t1));
  for (const heddle::Label row : std::initializer_list<heddle::Label>{"2", "3", "4"}) {
    matrix.row(row, HEDDLE_THAT(!s.t1));
  }
  return matrix;
}

Matrix with_q(Matrix matrix) {
  matrix.column("1", HEDDLE_THAT(s.t2));
  for (const heddle::Label column : std::initializer_list<heddle::Label>{"2", "3", "4"}) {
    matrix.column(column, HEDDLE_THAT(!s.t2));
  }
  return matrix;
}

// The weakest M is also true wherever p x q is false.
Matrix m(bool weakest) {
  Matrix cells = blank();
  cells.cell("4", "3", HEDDLE_THAT(s.turn == 1 || (weakest && (s.t1 || s.t2))));
  cells.cell("3", "4", HEDDLE_THAT(s.turn == 2 || (weakest && (s.t1 || s.t2))));
  return cells.cell("4", "4", HEDDLE_THAT(weakest && (s.t1 || s.t2)));
}

// Returns the matrix that proves mutual exclusion.
Matrix declare_contenders(heddle::Model<State>& model) {
  model.source(example(8));
  model.variable("t1", &State::t1);
  model.variable("t2", &State::t2);
  model.variable("turn", &State::turn).in(0, 3);
  model.initially([](State& s, heddle::Chooser& any) { s.turn = any.choose(1, 2); });
  model.component("1", contender, 1, heddle::Label("p"));
  model.component("2", contender, 2, heddle::Label("q"));
  return with_p(with_q(m(false)));
}

HEDDLE_MODEL(tak8_peterson, State, "Peterson's algorithm, proved by a matrix and without ghosts") {
  model.invariant("matrix", declare_contenders(model));
  model.invariant("mutex", HEDDLE_THAT(at.count("4") < 2));
  model.again_and_again("enter1", HEDDLE_THAT(at(0, "4")));
  model.invariant("pxq", with_p(with_q(blank())));
  model.invariant("M43", blank().cell("4", "3", HEDDLE_THAT(s.turn == 1)));
  model.invariant("M34", blank().cell("3", "4", HEDDLE_THAT(s.turn == 2)));
  model.invariant("M44", blank().cell("4", "4", HEDDLE_THAT(false)));
  heddle::Proof proof(model);
  proof.inductive({"pxq"});
  proof.inductive({"pxq", "M44"}).unclaimed();
  proof.inductive({"pxq", "M43"});
  proof.inductive({"pxq", "M43", "M34"});
  proof.inductive({"matrix"});
}

void declare_normal_form(heddle::Model<State>& model, bool weakest) {
  heddle::Proof proof(model);
  normal_form(proof, declare_contenders(model), with_p(blank()), with_q(blank()), m(weakest));
}

HEDDLE_MODEL(tak8_normal_form_as_printed, State, "The printed M of Peterson's matrix is not the weakest") {
  declare_normal_form(model, false);
}

HEDDLE_MODEL(tak8_normal_form, State, "The normal form of Peterson's matrix") {
  declare_normal_form(model, true);
}

}  // namespace
}  // namespace takaoka::peterson
