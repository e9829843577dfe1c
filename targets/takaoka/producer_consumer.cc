// Example 7: A[0..n) reaches B through a ring of m slots.

#include <heddle/model.h>

#include <algorithm>
#include <array>

#include "takaoka/source.h"

namespace takaoka::producer_consumer {
namespace {

constexpr int n = 3;
constexpr int m = 2;
constexpr std::array<int, n> A{1, 2, 3};

struct State {
  int i = 0;
  int j = 0;
  std::array<int, m> buf{};
  std::array<int, n> B{};

  // The "unaffected" test runs these without their assertions, so each allows for an index of n.
  void put() { buf[i % m] = i < n ? A[i] : 0; }
  void get() {
    if (j < n) B[j] = buf[j % m];
  }

  // As printed, the buffer is said to hold the last m items, consumed or not.
  bool invariant(bool as_printed) const {
    if (j < 0 || j > i || i > n || i - j > m) return false;
    for (int k = as_printed ? std::max(0, i - m) : j; k < i; ++k) {
      if (buf[k % m] != A[k]) return false;
    }
    return std::equal(A.begin(), A.begin() + j, B.begin());
  }
};

void producer(heddle::Component& self, State& s, bool as_printed) {
  const auto I = [&] { return s.invariant(as_printed); };
  while (true) {
    self.at("1", HEDDLE_HOLDS(I()).named("P1"));
    if (s.i >= n) break;
    self.await("2", HEDDLE_HOLDS(I() && s.i < n).named("P2"), HEDDLE_HOLDS(s.i - s.j < m));
    self.at("3", HEDDLE_HOLDS(I() && s.i < n && s.i - s.j < m).named("P3"));
    s.put();
    self.at("4", HEDDLE_HOLDS(I() && s.i < n && s.i - s.j < m && s.buf[s.i % m] == A[s.i]).named("P4"));
    ++s.i;
  }
  self.finish(HEDDLE_HOLDS(I() && s.i >= n).named("P5"));
}

void consumer(heddle::Component& self, State& s, bool as_printed) {
  const auto I = [&] { return s.invariant(as_printed); };
  while (true) {
    self.at("1", HEDDLE_HOLDS(I()).named("Q1"));
    if (s.j >= n) break;
    self.await("2", HEDDLE_HOLDS(I() && s.j < n).named("Q2"), HEDDLE_HOLDS(s.i - s.j > 0));
    self.at("3", HEDDLE_HOLDS(I() && s.j < n && s.i - s.j > 0).named("Q3"));
    s.get();
    self.at("4", HEDDLE_HOLDS(I() && s.j < n && s.i - s.j > 0 && s.B[s.j] == s.buf[s.j % m]).named("Q4"));
    ++s.j;
  }
  self.finish(HEDDLE_HOLDS(I() && s.j >= n).named("Q5"));
}

// Either side without an outline: it moves item `index` once i - j lies in low..high.
void mover(heddle::Component& self, State& s, int State::*index, void (State::*move)(), int low, int high) {
  while (true) {
    self.at("1");
    if (s.*index >= n) return;
    self.await("2", HEDDLE_HOLDS(low <= s.i - s.j && s.i - s.j <= high));
    self.at("3");
    (s.*move)();
    self.at("4");
    ++(s.*index);
  }
}

void declare_buffer(heddle::Model<State>& model) {
  model.source(example(7));
  model.variable("i", &State::i).in(0, 3);
  model.variable("j", &State::j).in(0, 3);
  model.variable("buf", &State::buf).in(0, 3);
  model.variable("B", &State::B).in(0, 3).result();
  model.postcondition(HEDDLE_THAT(s.B == A));
}

void declare_outline(heddle::Model<State>& model, bool as_printed) {
  declare_buffer(model);
  model.component("1", producer, as_printed);
  model.component("2", consumer, as_printed);
  model.invariant("I", HEDDLE_THAT(s.invariant(as_printed)));
}

// The producer awaits i - j < room.
void declare_with_room(heddle::Model<State>& model, int room) {
  declare_buffer(model);
  model.component("1", mover, &State::i, &State::put, -n, room - 1);
  model.component("2", mover, &State::j, &State::get, 1, n);
  model.meant_to_fail();
}

HEDDLE_MODEL(tak7_prodcons_as_printed, State, "The printed invariant is false once the buffer wraps") {
  declare_outline(model, true);
  model.meant_to_fail();
}

HEDDLE_MODEL(tak7_prodcons, State, "A producer and a consumer over a bounded buffer, with their proof") {
  declare_outline(model, false);
}

HEDDLE_MODEL(tak7_prodcons_m0, State, "A buffer of no slots deadlocks") { declare_with_room(model, 0); }

HEDDLE_MODEL(mut_tak7_overrun, State, "A producer that fills one slot too many overwrites an item") {
  declare_with_room(model, m + 1);
}

}  // namespace
}  // namespace takaoka::producer_consumer
