#include "scheduler/frontier.h"

#include <algorithm>

namespace heddle::detail {
namespace {

constexpr std::size_t kMostLeads = 1 << 15;
constexpr std::size_t kLeadsPerInput = 32;
// Bounds the work of one choice. What is left stale is put right by the next.
constexpr int kMostRefreshes = 4;

}  // namespace

void Frontier::add(std::span<const std::uint8_t> input, const Coverage& coverage) {
  const std::span<const Coverage::Gain> gains = coverage.gains();
  if (gains.empty()) return;
  const auto shared = std::make_shared<const std::vector<std::uint8_t>>(input.begin(), input.end());
  for (const bool hints : {false, true}) {
    std::vector<Entry>& heap = heaps_[hints ? 1 : 0];
    // An even sample that ends with the last.
    std::size_t left = std::ranges::count(gains, hints, &Coverage::Gain::is_hint);
    const std::size_t stride = left / kLeadsPerInput + 1;
    for (const Coverage::Gain& gain : gains) {
      if (gain.is_hint() != hints || --left % stride != 0) continue;
      if (heap.size() == kMostLeads) heap.resize(kMostLeads * 3 / 4);  // The end of a heap is the most worn.
      heap.push_back({coverage.hits(gain), 0, gain, shared});
      std::push_heap(heap.begin(), heap.end());
    }
  }
}

std::optional<Frontier::Lead> Frontier::next(const Coverage& coverage, bool from_hints) {
  std::vector<Entry>& heap = heaps_[from_hints && !heaps_[1].empty() ? 1 : 0];
  for (int refreshes = 0; !heap.empty();) {
    std::pop_heap(heap.begin(), heap.end());
    Entry& entry = heap.back();
    if (coverage.is_outdone(entry.gain)) {
      heap.pop_back();
      continue;
    }
    entry.wear = std::uint64_t{coverage.hits(entry.gain)} + entry.tries;
    const bool chosen = refreshes++ == kMostRefreshes || entry.wear <= heap.front().wear;
    if (chosen) ++entry.tries;
    const Lead lead{*entry.input, entry.gain.steps};
    std::push_heap(heap.begin(), heap.end());
    if (chosen) return lead;
  }
  return std::nullopt;
}

}  // namespace heddle::detail
