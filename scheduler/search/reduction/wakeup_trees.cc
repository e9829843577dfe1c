#include "scheduler/search/reduction/wakeup_trees.h"

#include <algorithm>
#include <utility>

namespace heddle::detail::reduction {

WakeupTrees::Tree WakeupTrees::make(const Footprint& step, Tree rest) {
  ++in_use_;
  if (free_ == kEmpty) {
    branches_.push_back({step, rest});
    return static_cast<Tree>(branches_.size() - 1);
  }
  const Tree made = std::exchange(free_, branches_[free_].next);
  branches_[made] = {step, rest};
  return made;
}

// What follows a choice holds for one answer only, so the sequence ends there.
WakeupTrees::Tree WakeupTrees::make_chain(std::span<const Footprint> sequence) {
  const auto chooser = std::ranges::find_if(sequence, &Footprint::chooses);
  std::size_t length =
      in_use_ >= budget_ ? 1 : std::min<std::size_t>(chooser - sequence.begin() + 1, sequence.size());
  Tree chain = kEmpty;
  while (length > 0) chain = make(sequence[--length], chain);
  return chain;
}

bool WakeupTrees::insert(Tree& tree, std::vector<Footprint>& sequence, bool partial) {
  Tree last = kEmpty;
  for (Tree at = tree; at != kEmpty;) {
    const Branch& branch = branches_[at];
    const Match found = match(branch.step, sequence);
    if (found.kind == Match::Kind::kNone) {
      last = std::exchange(at, branch.next);
      continue;
    }
    if (found.kind == Match::Kind::kCommutes && partial) return false;
    if (branch.rest == kEmpty) return true;
    if (found.kind == Match::Kind::kInitial) sequence.erase(sequence.begin() + found.index);
    at = branch.rest;
  }
  const Tree chain = make_chain(sequence);
  (last == kEmpty ? tree : branches_[last].next) = chain;
  return true;
}

WakeupTrees::Branch WakeupTrees::take_first(Tree& tree) {
  const Branch first = branches_[tree];
  branches_[tree].next = std::exchange(free_, tree);
  --in_use_;
  tree = first.next;
  return first;
}

ThreadMask WakeupTrees::clear(Tree& tree) {
  ThreadMask threads = 0;
  if (tree == kEmpty) return threads;
  std::vector<Tree> rests;
  while (tree != kEmpty) {
    const Branch branch = take_first(tree);
    threads |= bit_of(branch.step.thread);
    if (branch.rest != kEmpty) rests.push_back(branch.rest);
  }
  while (!rests.empty()) {
    const Tree rest = take_first(rests.back()).rest;
    if (rests.back() == kEmpty) rests.pop_back();
    if (rest != kEmpty) rests.push_back(rest);
  }
  return threads;
}

std::uint32_t WakeupTrees::count_branches(Tree tree) const {
  std::uint32_t count = 0;
  for (; tree != kEmpty; tree = branches_[tree].next) ++count;
  return count;
}

}  // namespace heddle::detail::reduction
