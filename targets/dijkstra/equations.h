#pragma once

// What the fixed-point programs share: components 0..n-1 solve y = f(y), and component i alone assigns y[i].

#include <heddle/model.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <string>

// Quantifiers over the components of the Equations `f`.
#define FOR_ALL(j, ...) f.all([&](int j) -> bool { return __VA_ARGS__; })
#define EXISTS(j, ...) (!FOR_ALL(j, !(__VA_ARGS__)))

namespace fixpoint {

inline constexpr int kMaxN = 5;
using Values = std::array<std::uint8_t, kMaxN>;
using Flags = std::array<bool, kMaxN>;

enum class Instance : std::uint8_t {
  kRing,  // f_0 = min(k, y[n-1] + 1) and f_i = y[i-1], from 0. The one solution is (k, .., k).
  kCopy,  // f_0 = y[1] and f_1 = y[0], from (0, 1). Both (0, 0) and (1, 1) solve it.
  kFlip,  // f_0 = 1 - y[1] and f_1 = y[0], from 0. It has no solution.
};

struct Equations {
  Instance instance;
  int n;
  int top;  // The largest value.

  int operator()(int i, const Values& y) const {
    if (i > 0) return y[i - 1];
    const int last = y[n - 1];
    return instance == Instance::kRing   ? std::min(top, last + 1)
           : instance == Instance::kCopy ? last
                                         : 1 - last;
  }

  bool ok(int i, const Values& y) const { return y[i] == (*this)(i, y); }
  bool solved(const Values& y) const {
    return all([&](int j) { return ok(j, y); });
  }

  template <class Test>
  bool all(Test test) const {
    for (int j = 0; j < n; ++j) {
      if (!test(j)) return false;
    }
    return true;
  }
};

// The instances, besides flip, on which a program goes wrong.
enum class WrongOn : std::uint8_t { kNeither, kRing, kCopy, kBoth };

// Declares the parameters, y, and what is claimed of every program of the family.
template <class State>
Equations declare_equations(heddle::Model<State>& model, WrongOn wrong) {
  const std::string name = model.parameter("f", {"ring", "copy", "flip"});
  const bool ring = name == "ring";
  const bool copy = name == "copy";
  const int n = model.parameter("n", 2, 2, ring ? kMaxN : 2);
  const int k = model.parameter("k", 2, 1, 100);
  const Equations f{ring ? Instance::kRing : copy ? Instance::kCopy : Instance::kFlip, n, ring ? k : 1};

  model.variable("y", &State::y).extents({n}).in(0, f.top).result();
  if (copy) model.initially([](State& s) { s.y[1] = 1; });
  model.invariant("safe", HEDDLE_THAT(!at.any_done() || f.solved(s.y)));
  model.terminates();
  if (name == "flip" || wrong == WrongOn::kBoth || wrong == (ring ? WrongOn::kRing : WrongOn::kCopy)) {
    model.meant_to_fail();
  }
  return f;
}

// Each runs body(self, state, f, i, arguments...).
template <class State, class Body, class... Arguments>
void add_components(heddle::Model<State>& model, const Equations& f, Body body, Arguments... arguments) {
  for (int i = 0; i < f.n; ++i) model.component(std::to_string(i), body, f, i, arguments...);
}

enum class Order : std::uint8_t { kAscending, kAny };

// The papers' "Ej: <action>": a step for each j. In any order, the label holds the set that remains.
template <class Action>
void for_each_j(heddle::Component& self, heddle::Label loop, int n, Order order, Action action) {
  if (order == Order::kAscending) {
    for (int j = 0; j < n; ++j) {
      self.at({loop, j});
      action(j);
    }
    return;
  }
  for (unsigned remaining = (1U << n) - 1; remaining != 0;) {
    self.at(heddle::Label::with_set(loop, remaining));
    unsigned candidates = remaining;
    for (int skip = self.choose(1, std::popcount(remaining)); skip > 1; --skip) candidates &= candidates - 1;
    const int j = std::countr_zero(candidates);
    remaining &= ~(1U << j);
    action(j);
  }
}

// The ghosts that follow from the labels.
struct Ghosts {
  int n;
  Order order;

  // The set of j for which component m, inside `loop`, has still to take its step.
  unsigned pending(const heddle::Control& at, int m, heddle::Label loop) const {
    if (!at(m, loop)) return 0;
    const auto index = static_cast<unsigned>(at.label(m).index());
    return order == Order::kAny ? index : (1U << n) - (1U << index);
  }

  // Component m has changed y[m], and has still to clear d[j], or e[j].
  bool o(const heddle::Control& at, int m, int j) const { return (pending(at, m, "D") >> j & 1) != 0; }
  bool r(const heddle::Control& at, int m, int j) const {
    return at(m, "D") || (pending(at, m, "E") >> j & 1) != 0;
  }

  // The least solution of R[j] = (flags[j] == busy) or (exists m: R[m] and r(m, j)).
  Flags least_r(const Flags& flags, bool busy, const heddle::Control& at) const {
    unsigned least = 0;
    for (int j = 0; j < n; ++j) least |= flags[j] == busy ? 1U << j : 0;
    for (unsigned followed = 0; followed != least;) {
      const int m = std::countr_zero(least & ~followed);
      followed |= 1U << m;
      least |= at(m, "D") ? (1U << n) - 1 : pending(at, m, "E");
    }
    Flags members{};
    for (int j = 0; j < n; ++j) members[j] = (least >> j & 1) != 0;
    return members;
  }
};

}  // namespace fixpoint
