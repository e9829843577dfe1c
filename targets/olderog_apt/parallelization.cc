// Theorem 1: a `do` program, and the parallel program made from it.

#include <heddle/transform.h>

#include <algorithm>

#include "olderog_apt/source.h"

namespace olderog_apt::parallelization {
namespace {

struct Point {
  int x1 = 0;
  int x2 = 0;

  int f1() const { return std::min(2, x2 + 1); }
  int f2() const { return x1; }
  bool fixed() const { return x1 == f1() && x2 == f2(); }
};

heddle::DoProgram<Point> iteration(heddle::Model<Point>& model, const char* first, const char* second) {
  model.source(place("section 4"));
  model.variable("x1", &Point::x1).in(0, 2);
  model.variable("x2", &Point::x2).in(0, 2);
  model.postcondition(HEDDLE_THAT(s.x1 == 2 && s.x2 == 2));
  heddle::DoProgram<Point> program;
  program.branch(first, HEDDLE_THAT(!s.fixed()), [](Point& s) { s.x1 = s.f1(); });
  program.branch(second, HEDDLE_THAT(!s.fixed()), [](Point& s) { s.x2 = s.f2(); });
  return program;
}

HEDDLE_MODEL(oa_fixpoint_nondet, Point, "A fixed point, reached by updating coordinates in any fair order") {
  model.repeat(iteration(model, "b1", "b2"));
  heddle::Proof proof(model);
  proof.parallelizable("theorem1", HEDDLE_THAT(s.x1 == 2 && s.x2 == 2));
}

HEDDLE_MODEL(oa_fixpoint_parallel, Point, "The same iteration, parallelized") {
  heddle::parallelize(model, iteration(model, "1", "2"));
  model.invariant("stays_fixed", HEDDLE_THAT(!at.any_done() || s.fixed()));
}

struct Counter {
  int x = 0;
};

heddle::DoProgram<Counter> count_to_one(heddle::Model<Counter>& model, const char* first,
                                        const char* second) {
  model.source(place("theorem 1"));
  model.variable("x", &Counter::x).in(0, 3);
  model.postcondition(HEDDLE_THAT(s.x == 1));
  heddle::DoProgram<Counter> program;
  for (const char* name : {first, second})
    program.branch(name, HEDDLE_THAT(s.x < 1), [](Counter& s) { ++s.x; });
  return program;
}

HEDDLE_MODEL(oa_par_broken_s, Counter, "A right do program that breaks parallelization's side condition") {
  model.repeat(count_to_one(model, "b1", "b2"));
  model.invariant("at_most_one", HEDDLE_THAT(s.x <= 1));
  heddle::Proof proof(model);
  proof.parallelizable("theorem1", HEDDLE_THAT(s.x == 1));
}

HEDDLE_MODEL(oa_par_broken_t, Counter, "Parallelized all the same, it counts too far") {
  heddle::parallelize(model, count_to_one(model, "1", "2"));
  model.meant_to_fail();
}

}  // namespace
}  // namespace olderog_apt::parallelization
