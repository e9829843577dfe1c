#pragma once

#include "scheduler/portfolio.h"

namespace heddle::detail {

// Most mutations keep the start of the run and change what follows, so that a rare state, once reached, is
// explored from. `typical_steps` is how long the target's runs are.
void mutate(Plan& plan, const Portfolio& portfolio, std::uint32_t typical_steps, Entropy& entropy);

}  // namespace heddle::detail
