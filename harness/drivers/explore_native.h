#pragma once

#include "harness/core/outcome.h"
#include "harness/core/target.h"

namespace heddle::detail {

// Covers every interleaving of a native target, which was made with `options`, or with the setting
// "preemptions" those that have at most so many. Throws UsageError and Inconclusive.
Outcome explore_native(Target& target, const Options& options);

}  // namespace heddle::detail
