#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "scheduler/fairness.h"

namespace heddle::detail {

// States and the steps between them, with what fairness needs to know of each.
struct StepGraph {
  static constexpr std::uint8_t kNoPartner = 0xff;

  struct Edge {
    std::uint32_t to = 0;
    std::uint8_t thread = 0;
    std::uint8_t partner = kNoPartner;  // The other side of a rendezvous.

    ThreadMask movers() const {
      return ThreadMask{1} << thread | (partner != kNoPartner ? ThreadMask{1} << partner : 0);
    }
  };

  // The edges out of state s are edges[first_edge[s]] up to, not including, edges[first_edge[s + 1]].
  std::vector<std::uint32_t> first_edge;
  std::vector<Edge> edges;
  std::vector<ThreadMask> enabled;
  std::vector<ThreadMask> unguarded;

  std::uint32_t size() const { return static_cast<std::uint32_t>(enabled.size()); }
};

struct FairCycle {
  std::uint32_t entry = 0;           // The lowest-numbered state on any fair cycle.
  std::vector<std::uint32_t> edges;  // From `entry` back to it.
};

// A cycle through `allowed` states alone that is fair in the given class, if there is one.
// It does not recurse. `fairness` is not kProbabilityOne, which is no property of a cycle.
std::optional<FairCycle> find_fair_cycle(const StepGraph& graph, const std::vector<bool>& allowed,
                                         FairnessClass fairness);

// The edges of a shortest path, or nothing if there is no path.
std::optional<std::vector<std::uint32_t>> shortest_path(const StepGraph& graph, std::uint32_t from,
                                                        std::uint32_t to);

}  // namespace heddle::detail
