#pragma once

// The state and the numbered invariants that the programs of EWD622 draw on. Each declares the part it uses.

#include <initializer_list>
#include <string_view>

#include "dijkstra/equations.h"

namespace fixpoint::ewd622 {

struct State {
  Values y{};
  Flags e{};                      // Equation j holds, as far as component j knows.
  Flags d{};                      // y has not changed since component j copied it.
  std::array<Values, kMaxN> v{};  // Each component's copy of y.
  Flags g{};
  std::uint8_t k = 0;  // Who changed y first and has still to clear the flags, or n.
  bool ef = false;     // Someone has.
};

class Program {
 public:
  using Names = std::initializer_list<std::string_view>;

  // `variables` and `ghosts` are those besides y, a letter each; 'f' stands for ef.
  Program(heddle::Model<State>& model, WrongOn wrong, std::string_view variables,
          std::string_view ghosts = "", Order order = Order::kAscending);

  template <class Body, class... Arguments>
  Program& runs(Body body, Arguments... arguments) {
    add_components(model_, f_, body, arguments...);
    return *this;
  }

  // Invariants, by their numbers in the paper. The second kind are negative controls.
  Program& claims(Names invariants);
  Program& does_not_claim(Names invariants);

 private:
  heddle::Variable declare(char letter);
  heddle::Predicate<State> invariant(std::string_view name) const;

  heddle::Model<State>& model_;
  Equations f_;
  Ghosts ghost_;
  Flags State::*confirmed_;  // The flags that (4) speaks of.
};

}  // namespace fixpoint::ewd622
