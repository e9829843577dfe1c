#include "scheduler/frontier.h"

#include <algorithm>

namespace heddle::detail {
namespace {

constexpr std::size_t kMostFrontierBytes = 64 << 20;
constexpr std::size_t kLeadsPerInput = 8;
// Bounds the work of one choice. What is left stale is put right by the next.
constexpr int kMostRefreshes = 4;

}  // namespace

void Frontier::add(std::span<const std::uint8_t> input, const Coverage& coverage) {
  const std::size_t fresh = coverage.fresh().size();
  if (fresh == 0 || inputs_.size() > kMostFrontierBytes) return;
  const std::size_t stride = (fresh + kLeadsPerInput - 1) / kLeadsPerInput;
  for (std::size_t i = (fresh - 1) % stride; i < fresh; i += stride) {
    const std::uint32_t feature = coverage.fresh()[i];
    heap_.push_back({coverage.hits(feature), 0, feature, coverage.fresh_steps()[i],
                     static_cast<std::uint32_t>(inputs_.size()), static_cast<std::uint32_t>(input.size())});
    std::push_heap(heap_.begin(), heap_.end());
  }
  inputs_.insert(inputs_.end(), input.begin(), input.end());
}

Frontier::Lead Frontier::next(const Coverage& coverage) {
  for (int refreshes = 0;; ++refreshes) {
    std::pop_heap(heap_.begin(), heap_.end());
    Entry& entry = heap_.back();
    entry.wear = coverage.hits(entry.feature) + entry.tries;
    const bool chosen = refreshes == kMostRefreshes || entry.wear <= heap_.front().wear;
    if (chosen) ++entry.tries;
    const Lead lead{std::span(inputs_).subspan(entry.offset, entry.size), entry.steps};
    std::push_heap(heap_.begin(), heap_.end());
    if (chosen) return lead;
  }
}

}  // namespace heddle::detail
