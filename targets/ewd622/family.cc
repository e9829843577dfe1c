#include "ewd622/family.h"

#include <stdexcept>

namespace fixpoint::ewd622 {

Program::Program(heddle::Model<State>& model, WrongOn wrong, std::string_view variables,
                 std::string_view ghosts, Order order)
    : model_(model),
      f_(declare_equations(model, wrong)),
      ghost_{f_.n, order},
      confirmed_(variables.find('g') == std::string_view::npos ? &State::e : &State::g) {
  model.source("Dijkstra, On making solutions more and more fine-grained (EWD622)");
  for (const char letter : variables) declare(letter);
  for (const char letter : ghosts) declare(letter).ghost();
}

heddle::Variable Program::declare(char letter) {
  const int n = f_.n;
  switch (letter) {
    case 'd':
      return model_.variable("d", &State::d).extents({n});
    case 'e':
      return model_.variable("e", &State::e).extents({n});
    case 'f':
      return model_.variable("ef", &State::ef);
    case 'g':
      return model_.variable("g", &State::g).extents({n});
    case 'k':
      model_.initially([n](State& s) { s.k = n; });
      return model_.variable("k", &State::k).in(0, n);
    default:
      return model_.variable("v", &State::v).extents({n, n}).in(0, f_.top);
  }
}

Program& Program::claims(Names invariants) {
  for (const std::string_view name : invariants) model_.invariant(std::string(name), invariant(name));
  return *this;
}

Program& Program::does_not_claim(Names invariants) {
  for (const std::string_view name : invariants)
    model_.invariant(std::string(name), invariant(name)).unclaimed();
  return *this;
}

heddle::Predicate<State> Program::invariant(std::string_view name) const {
  using heddle::Control;
  const Equations f = f_;
  const Ghosts ghost = ghost_;
  const int n = f.n;
  const auto confirmed = confirmed_;
  const auto R = [ghost](const State& s, const Control& at) { return ghost.least_r(s.e, false, at); };
  const auto some_o = [=](const Control& at, int j) { return EXISTS(m, ghost.o(at, m, j)); };
  const auto some_r = [=](const Control& at, int j) { return EXISTS(m, ghost.r(at, m, j)); };
  const auto unread = [=](const Control& at, int j, int m) {
    return (ghost.pending(at, j, "V") >> m & 1) != 0;
  };
  const auto inv4 = [=](const State& s) { return FOR_ALL(j, !(s.*confirmed)[j] || f.ok(j, s.y)); };
  const auto current = [](const State& s, int j) { return s.v[j] == s.y; };
  const auto quiet = [=](const State& s, int j) { return s.y[j] == f(j, s.v[j]) && current(s, j) && s.d[j]; };
  const auto read_is_current = [=](const State& s, const Control& at, int j) {
    return FOR_ALL(m, unread(at, j, m) || s.v[j][m] == s.y[m]);
  };
  const auto joins = [=](const Flags& r, const Control& at) {
    return FOR_ALL(m, FOR_ALL(j, !ghost.r(at, m, j) || (r[m] && r[j])));
  };

  const std::pair<std::string_view, heddle::Predicate<State>> invariants[] = {
      {"loc_v", HEDDLE_THAT(FOR_ALL(j, s.v[j][j] == s.y[j] || !at(j, "C")))},
      {"loc_vs", HEDDLE_THAT(FOR_ALL(j, s.v[j][j] == s.y[j] || !at(j, "V") || unread(at, j, j)))},
      {"loc_k", HEDDLE_THAT(FOR_ALL(j, s.k != j || at(j, "Z")))},
      {"inv4", HEDDLE_THAT(FOR_ALL(j, !(s.*confirmed)[j] || f.ok(j, s.y)))},
      {"inv5", HEDDLE_THAT(FOR_ALL(j, !s.d[j] || s.v[j] == s.y))},
      {"inv6", HEDDLE_THAT(inv4(s) || s.ef)},
      {"inv7", HEDDLE_THAT(!s.ef || EXISTS(j, !s.e[j]))},
      {"inv7_forall", HEDDLE_THAT(!s.ef || FOR_ALL(j, !s.e[j]))},
      {"inv6p", HEDDLE_THAT(inv4(s) || s.k < n)},
      {"inv7p", HEDDLE_THAT(s.k >= n || !s.e[s.k])},
      {"inv8", HEDDLE_THAT(FOR_ALL(j, !s.g[j] || f.ok(j, s.y)) || s.k < n)},
      {"inv9", HEDDLE_THAT(FOR_ALL(j, !s.g[j] || s.v[j] == s.y) || s.k < n)},
      {"inv10", HEDDLE_THAT(s.k >= n || !s.g[s.k])},
      {"inv11", HEDDLE_THAT(FOR_ALL(j, !s.d[j] || s.v[j] == s.y))},
      {"inv12", HEDDLE_THAT(FOR_ALL(j, !s.e[j] || s.g[j]))},
      {"inv13", HEDDLE_THAT(EXISTS(j, !s.e[j]) || f.solved(s.y))},
      {"inv14", HEDDLE_THAT(FOR_ALL(j, f.ok(j, s.y) || R(s, at)[j]))},
      {"inv15", HEDDLE_THAT(EXISTS(j, !s.e[j]) || FOR_ALL(j, !R(s, at)[j]))},
      {"inv18", HEDDLE_THAT(joins(R(s, at), at))},
      {"inv19", HEDDLE_THAT(FOR_ALL(j, !s.d[j] || s.v[j] == s.y || some_o(at, j)))},
      {"inv19s", HEDDLE_THAT(FOR_ALL(j, !s.d[j] || read_is_current(s, at, j) || some_o(at, j)))},
      {"inv20", HEDDLE_THAT(FOR_ALL(j, !s.d[j] || s.v[j] == s.y || some_r(at, j)))},
      {"inv21", HEDDLE_THAT(FOR_ALL(j, quiet(s, j) || R(s, at)[j]))},
      // Ours. With it, the paper's invariants also prove that y stays solved once a component has left.
      {"settled", HEDDLE_THAT(!at.any_done() || FOR_ALL(j, s.e[j]))},
      {"ghost_guard", HEDDLE_THAT(FOR_ALL(j, !at(j, "C") || f.ok(j, s.v[j]) || R(s, at)[j]))},
  };
  for (const auto& [known, predicate] : invariants) {
    if (known == name) return predicate;
  }
  throw std::logic_error("EWD622 has no invariant " + std::string(name));
}

}  // namespace fixpoint::ewd622
