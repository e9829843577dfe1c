#pragma once

#include <string>

#include "harness/core/outcome.h"

namespace heddle::detail {

// `heddle compare`. Its own flag, semantics, is in Options::settings. Throws UsageError and Inconclusive.
Outcome compare_targets(const std::string& first, const std::string& second, const Options& options);

}  // namespace heddle::detail
