#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "heddle/component.h"
#include "heddle/predicate.h"

namespace heddle {

// do guard -> body [] guard -> body od. Model::repeat() makes each branch a component whose one step is its
// guard and its whole body. The program has ended when every guard is false.
template <class State>
struct DoProgram {
  struct Branch {
    std::string name;
    Predicate<State> guard;
    std::function<void(State&, Chooser&)> body;
  };

  // `body` takes (State&) or (State&, Chooser&).
  template <class Body>
  DoProgram& branch(std::string name, Predicate<State> guard, Body body) {
    branches.push_back({std::move(name), std::move(guard), [body](State& state, Chooser& chooser) {
                          detail::call_with_optional(body, chooser, state);
                        }});
    return *this;
  }

  std::vector<Branch> branches;
};

}  // namespace heddle
