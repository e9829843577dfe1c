#include "harness/drivers/plan_fuzzer.h"

#include "harness/drivers/corpus.h"
#include "scheduler/mutator.h"

namespace heddle::detail {

std::optional<SavedSchedule> PlanFuzzer::read(std::span<const std::uint8_t> input) {
  const bool may_be_text = !input.empty() && input.front() >= '\t';
  if (may_be_text && is_schedule_file("", text_of(input))) {
    try {
      SavedSchedule saved = parse_schedule("", text_of(input));
      plan_.clear();
      plan_.script = saved.decisions;
      plan_.phases.emplace_back();
      return saved;
    } catch (const UsageError&) {  // To libFuzzer every byte string is an input.
    }
  }
  decode(input, plan_);
  return std::nullopt;
}

Ending PlanFuzzer::run(std::span<const std::uint8_t> input) {
  const std::optional<SavedSchedule> saved = read(input);
  const Ending ending = saved ? search_.run(*saved, &coverage_) : search_.run(plan_, &coverage_);
  raise_counters(coverage_.fresh());
  return ending;
}

std::size_t PlanFuzzer::mutate(std::span<std::uint8_t> buffer, std::size_t size, std::uint32_t seed) {
  Entropy entropy(seed);
  read(buffer.first(std::min(size, buffer.size())));
  detail::mutate(plan_, search_.portfolio(), search_.typical_steps(), entropy);
  return encode(plan_, buffer);
}

}  // namespace heddle::detail
