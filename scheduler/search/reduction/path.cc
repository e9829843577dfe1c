#include "scheduler/search/reduction/path.h"

#include <utility>

namespace heddle::detail::reduction {

// The steps before `end` that do not need the race's first step, and then its second.
void Path::spell_reversal(const Race& race, EventId end) {
  reversal_.clear();
  for (EventId id = race.first + 1; id < end; ++id) {
    if (!log.happens_before(race.first, id)) reversal_.push_back(log[id].footprint);
  }
  reversal_.push_back(race.moved);
}

// As in optimal DPOR (Abdulla, Aronis, Jonsson and Sagonas). Most races are settled by the steps between
// their two; for the others a `partial` attempt returns false.
bool Path::add_sequence(const Race& race, bool partial) {
  spell_reversal(race, partial ? race.second : log.end_of_phase(race.first));
  bool leaves_one_asleep = false;
  for (const Sleeper& sleeper : sleepers_at(race.first)) {
    const Match::Kind kind = match(sleeper.step, reversal_).kind;
    if (kind == Match::Kind::kInitial) return true;
    leaves_one_asleep |= kind == Match::Kind::kCommutes && sleeper.will_be_woken;
  }
  return !leaves_one_asleep && trees.insert(nodes[race.first].sequences, reversal_, partial);
}

// As with source sets: some thread that can begin the reversal must have a branch.
void Path::add_first_step(const Race& race) {
  Node& node = nodes[race.first];
  branch_by_threads(node);
  spell_reversal(race, race.second);
  ThreadMask seen = ~node.runnable;
  ThreadMask initial = 0;
  for (const Footprint& step : reversal_) {
    if ((seen & bit_of(step.thread)) != 0) continue;
    seen |= bit_of(step.thread);
    if (match(step, reversal_).kind == Match::Kind::kInitial) initial |= bit_of(step.thread);
  }
  if ((initial & (node.threads | asleep_at(race.first))) == 0)
    add_thread(node, reversal_.front().thread, initial);
}

void Path::add_thread(Node& node, ThreadId thread, ThreadMask unless) {
  node.threads |= node.is_shared() ? forks->offer(node.claim.fork, thread, unless) : bit_of(thread);
}

void Path::branch_by_threads(Node& node) {
  node.by_threads = true;
  node.threads |= trees.clear(node.sequences);
}

void Path::branch_on_all(std::size_t index) {
  Node& node = nodes[index];
  branch_by_threads(node);
  for (ThreadMask left = node.runnable & ~asleep_at(index) & ~bit_of(node.thread); left != 0;
       left &= left - 1) {
    const ThreadId thread = lowest_of(left);
    add_thread(node, thread, bit_of(thread));
  }
}

void Path::reverse_races(bool whole) {
  for (Race& race : log.races()) {
    if (race.state == Race::State::kSettled) continue;
    const bool is_new = std::exchange(race.state, Race::State::kSettled) == Race::State::kNew;
    if (race.widens) {
      branch_on_all(race.first);
    } else if (nodes[race.first].by_threads) {
      add_first_step(race);
    } else if (is_new && add_sequence(race, true)) {
      continue;
    } else if (whole) {
      add_sequence(race, false);
      race.state = Race::State::kOpen;
    } else {
      add_first_step(race);
    }
  }
}

}  // namespace heddle::detail::reduction
