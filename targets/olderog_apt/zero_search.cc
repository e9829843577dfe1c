// Two searches for a zero of f, one upwards and one downwards. The paper derives the parallel program S from
// a `do` program T', by way of T.

#include <heddle/transform.h>

#include <algorithm>

#include "olderog_apt/source.h"

namespace olderog_apt::zero_search {
namespace {

using heddle::Component;

struct State {
  bool found = false;
  int x = 0;
  int y = 1;
  int z[2] = {};

  // Each stops at a value that is no zero, which turns an endless search into a cycle.
  void go_up() { x = std::min(x + 1, 3); }
  void go_down() { y = std::max(y - 1, -3); }
};

// Where f is 0: bit k stands for k - 2.
struct Zeros {
  int members;

  bool operator()(int value) const { return -2 <= value && value <= 2 && (members >> (value + 2) & 1) != 0; }
};

constexpr int u = 2;  // A positive zero, which the proof of termination needs.
constexpr Zeros kOneZero{0b10000};
constexpr Zeros kTwoZeros{0b10010};

void declare_search(heddle::Model<State>& model, Zeros zero) {
  model.source(place("section 5"));
  model.variable("found", &State::found);
  model.variable("x", &State::x).in(-3, 3).result();
  model.variable("y", &State::y).in(-3, 3).result();
  model.postcondition(HEDDLE_THAT(zero(s.x) || zero(s.y)));
  if (zero.members == 0) model.meant_to_fail();
}

enum class Change : std::uint8_t { kNone, kInitInside, kAssign };

// A component of S.
void search(Component& self, State& s, Zeros zero, bool upwards, Change change) {
  int& position = upwards ? s.x : s.y;
  if (change == Change::kInitInside) {
    self.at("r");
    s.found = false;
  }
  self.at("0");
  position = upwards ? 0 : 1;
  while (true) {
    self.at("1");
    if (s.found) return;
    self.at("2");
    upwards ? s.go_up() : s.go_down();
    self.at("3");
    if (change == Change::kAssign) {
      s.found = zero(position);
    } else if (zero(position)) {
      self.at("4");
      s.found = true;
    }
  }
}

void declare_s(heddle::Model<State>& model, Zeros zero, Change change = Change::kNone) {
  declare_search(model, zero);
  model.initially([](State& s) { s.y = 0; });
  model.component("1", search, zero, true, change);
  model.component("2", search, zero, false, change);
  if (change != Change::kNone) model.meant_to_fail();
}

// T'. With `meddling`, it assigns a variable of the scheduler that is to be built into it.
heddle::DoProgram<State> nondeterministic(Zeros zero, const char* first, const char* second,
                                          bool meddling = false) {
  const auto up = [zero](State& s) {
    s.go_up();
    if (zero(s.x)) s.found = true;
  };
  const auto down = [zero, meddling](State& s) {
    s.go_down();
    if (zero(s.y)) s.found = true;
    if (meddling) s.z[0] = 3;
  };
  heddle::DoProgram<State> program;
  return program.branch(first, HEDDLE_THAT(!s.found), up).branch(second, HEDDLE_THAT(!s.found), down);
}

void declare_t(heddle::Model<State>& model, Zeros zero) {
  declare_search(model, zero);
  const auto x_hit = [zero](const State& s) { return s.x > 0 && zero(s.x); };
  const auto y_hit = [zero](const State& s) { return s.y <= 0 && zero(s.y); };
  const auto W = [=](const State& s) { return !s.found || x_hit(s) || y_hit(s); };
  const auto p1 = HEDDLE_THAT(s.x >= 0 && W(s) && (s.found || !x_hit(s))).named("p1");
  const auto p2 = HEDDLE_THAT(s.y <= 1 && W(s) && (s.found || !y_hit(s))).named("p2");
  const auto p11 = HEDDLE_THAT(s.x >= 0 && (!s.found || y_hit(s)) && !x_hit(s)).named("p11");
  const auto p11y = HEDDLE_THAT(s.y <= 1 && (!s.found || x_hit(s)) && !y_hit(s)).named("p11y");
  const auto end1 = HEDDLE_THAT(s.x >= 0 && W(s) && s.found);
  const auto end2 = HEDDLE_THAT(s.y <= 1 && W(s) && s.found);
  heddle::parallelize(model, nondeterministic(zero, "1", "2"), {{p1, p11, end1}, {p2, p11y, end2}});
}

heddle::Predicate<State> claim_p(heddle::Model<State>& model) {
  heddle::Predicate<State> p = HEDDLE_THAT(s.x <= u && (s.found || s.x < u));
  model.invariant("p", p);
  return p;
}

void declare_t_prime(heddle::Model<State>& model, Zeros zero, bool meddling = false) {
  declare_search(model, zero);
  model.repeat(nondeterministic(zero, "b1", "b2", meddling));
  model.invariant("hit", HEDDLE_THAT(!s.found || zero(s.x) || zero(s.y)));
}

void declare_scheduled(heddle::Model<State>& model, bool meddling) {
  declare_search(model, kOneZero);
  model.variable("z", &State::z).in(-1, 3);
  heddle::schedule_fairly(model, nondeterministic(kOneZero, "b1", "b2", meddling), &State::z, 3);
}

HEDDLE_MODEL(zero_search, State, "Two searches for a zero; each stops the other, given fairness") {
  declare_s(model, kOneZero);
}

HEDDLE_MODEL(zero_search_two_zeros, State, "With a zero on each side, the search needs no fairness") {
  declare_s(model, kTwoZeros);
}

HEDDLE_MODEL(zero_search_no_zero, State, "Without a zero the search never ends") { declare_s(model, {0}); }

HEDDLE_MODEL(mut_zero_search_init_inside, State, "A late starter that clears found undoes the other's find") {
  declare_s(model, kOneZero, Change::kInitInside);
}

HEDDLE_MODEL(mut_zero_search_assign, State, "Assigning found on every round undoes the other's find") {
  declare_s(model, kOneZero, Change::kAssign);
}

HEDDLE_MODEL(zero_search_t, State,
             "The parallelized search, with its outline; bit k of zeros is f(k-2) = 0") {
  const Zeros zero{model.parameter("zeros", kOneZero.members, 0, 0b11111)};
  declare_t(model, zero);
  if (zero(u)) claim_p(model);
}

HEDDLE_MODEL(zero_search_t_two_zeros, State, "The parallelized search, with a zero on each side") {
  declare_t(model, kTwoZeros);
}

HEDDLE_MODEL(zero_search_nondet, State, "The search as a do program, proved to end by the Fair Loop Rule") {
  declare_t_prime(model, kOneZero);
  const auto t = [](const State& s, const heddle::Priorities& z) { return heddle::Rank(u - s.x, z[0]); };
  model.bound("bound_decreases", t).floor({0, -1});
  heddle::Proof proof(model);
  proof.fair_loop(claim_p(model), t);
  proof.inductive({"p"});
  proof.parallelizable("theorem1_q_true", HEDDLE_THAT(true));
  proof.parallelizable("theorem1_q_post", HEDDLE_THAT(kOneZero(s.x) || kOneZero(s.y))).unclaimed();
}

HEDDLE_MODEL(zero_search_nondet_two_zeros, State, "The search as a do program, with a zero on each side") {
  declare_t_prime(model, kTwoZeros);
}

HEDDLE_MODEL(zero_search_scheduled, State,
             "The do program with a fair scheduler built in ends on every run") {
  declare_scheduled(model, false);
  claim_p(model);
  model.invariant("hit", HEDDLE_THAT(!s.found || kOneZero(s.x) || kOneZero(s.y)));
  model.invariant("z_ge_minus1", HEDDLE_THAT(s.z[0] >= -1 && s.z[1] >= -1));
  model.invariant("z_not_both_negative", HEDDLE_THAT(s.z[0] >= 0 || s.z[1] >= 0));
  model.invariant("z_nonneg", HEDDLE_THAT(s.z[0] >= 0 && s.z[1] >= 0)).unclaimed();
  model.bound("bound_decreases", [](const State& s) { return heddle::Rank(u - s.x, s.z[0]); }).floor({0, -1});
  model.bound("bound_without_z_decreases", [](const State& s) { return heddle::Rank(u - s.x); }).unclaimed();
}

HEDDLE_MODEL(oa_fair_broken_s, State, "A do program that assigns z1, and ends on every fair run") {
  declare_t_prime(model, kOneZero, true);
  model.variable("z", &State::z).extents({1}).in(0, 3);
  model.source(place("theorem 6"));
}

HEDDLE_MODEL(oa_fair_broken_t, State,
             "Building the scheduler into a program that assigns z1 starves a branch") {
  declare_scheduled(model, true);
  model.source(place("theorem 6"));
  model.meant_to_fail();
}

}  // namespace
}  // namespace olderog_apt::zero_search
