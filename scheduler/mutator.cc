#include "scheduler/mutator.h"

#include <algorithm>
#include <limits>

namespace heddle::detail {
namespace {

constexpr std::size_t kMostPhases = 24;
constexpr std::size_t kMostDraws = 64;

// Leaves the first `steps` steps as they are, and nothing after them.
void truncate_plan(Plan& plan, std::uint32_t steps) {
  std::size_t decisions = 0;
  for (; decisions < plan.script.size() && steps > 0; ++decisions)
    steps -= plan.script[decisions].is_step() ? 1 : 0;
  plan.script.resize(decisions);
  std::size_t kept = 0;
  for (; kept < std::min(plan.phases.size(), kMostPhases) && steps > 0; ++kept) {
    Phase& phase = plan.phases[kept];
    const std::uint32_t length = phase.steps != 0 ? phase.steps : std::numeric_limits<std::uint16_t>::max();
    phase.steps = static_cast<std::uint16_t>(std::min(steps, length));
    steps -= phase.steps;
  }
  plan.phases.resize(kept);
}

void change_draw(Plan& plan, Entropy& entropy) {
  const std::size_t at =
      entropy.below(static_cast<std::uint32_t>(std::min(plan.draws.size() + 1, kMostDraws)));
  plan.draws.resize(std::max(plan.draws.size(), at + 1));
  plan.draws[at] = static_cast<std::uint8_t>(entropy.word());
}

}  // namespace

void mutate(Plan& plan, const Portfolio& portfolio, std::uint32_t typical_steps, Entropy& entropy) {
  const std::uint32_t kind = entropy.below(16);
  if (kind == 0) return change_draw(plan, entropy);
  if (kind < 6) {
    plan.clear();
  } else {
    truncate_plan(plan, entropy.below(typical_steps + 1));
  }
  plan.phases.push_back(portfolio.draw_phase(entropy));
}

}  // namespace heddle::detail
