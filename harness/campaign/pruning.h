#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "harness/campaign/store.h"
#include "harness/core/target.h"

namespace heddle::detail {

struct CoveringInput {
  std::vector<std::uint32_t> features;
  std::size_t bytes = 0;
  bool removable = true;
};

// Inputs whose features the rest keep. None of the rest could go as well. Poor and long ones go first.
std::vector<std::size_t> redundant_inputs(const std::vector<CoveringInput>& inputs);

// Runs the corpus and removes what is redundant. Once `spent`, it decides among the inputs that it has run.
// Returns how many it removed.
std::uint64_t prune_corpus(Target& target, const Options& options, const Store& store,
                           const std::function<bool()>& spent);

}  // namespace heddle::detail
