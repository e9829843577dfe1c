#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "scheduler/search/reduction/footprint.h"

namespace heddle::detail::reduction {

// How a thread's next step stands to a sequence of steps from the same state.
struct Match {
  enum class Kind : std::uint8_t {
    kNone,      // A step of the sequence conflicts with it, and comes first.
    kInitial,   // It is in the sequence, and could be moved to the front.
    kCommutes,  // It is not in the sequence, and conflicts with nothing there.
  };

  Kind kind;
  std::size_t index = 0;  // Of an initial step.
};

inline Match match(const Footprint& step, std::span<const Footprint> sequence) {
  for (std::size_t index = 0; index < sequence.size(); ++index) {
    if (sequence[index].thread == step.thread) return {Match::Kind::kInitial, index};
    if (conflict(sequence[index], step)) return {Match::Kind::kNone};
  }
  return {Match::Kind::kCommutes};
}

// The sequences of steps that are still to be run from the states of the current execution, with common
// beginnings shared. A tree is named by its first branch. A search that comes to the end of a sequence covers
// all that can follow, so cutting one short may waste runs but loses nothing.
class WakeupTrees {
 public:
  using Tree = std::uint32_t;
  static constexpr Tree kEmpty = 0;

  struct Branch {
    Footprint step;
    Tree rest = kEmpty;
    Tree next = kEmpty;
  };

  // While `budget` branches are in use, a new sequence is cut to one step.
  explicit WakeupTrees(std::size_t budget) : budget_(budget) {}

  // Adds the sequence, which it uses up, unless one there leads to the same trace. If `partial`, later steps
  // may be missing from it; where they would matter, nothing is added and the result is false.
  bool insert(Tree& tree, std::vector<Footprint>& sequence, bool partial);

  // Removes the first branch. The caller owns its `rest`.
  Branch take_first(Tree& tree);
  // Empties the tree, and returns the threads that its sequences began with.
  ThreadMask clear(Tree& tree);

  std::uint32_t count_branches(Tree tree) const;

 private:
  Tree make(const Footprint& step, Tree rest);
  Tree make_chain(std::span<const Footprint> sequence);

  std::vector<Branch> branches_{1};
  Tree free_ = kEmpty;
  std::size_t in_use_ = 0;
  std::size_t budget_;
};

}  // namespace heddle::detail::reduction
