#pragma once

#include <memory>
#include <string>
#include <vector>

#include "harness/core/target.h"

namespace heddle::detail {

// Safe to call from a static initialiser. A name that is registered twice is refused when it is used.
void register_target(const std::string& name, TargetFactory factory);

// Sorted.
std::vector<std::string> target_names();
bool has_target(const std::string& name);

// An empty name stands for the binary's only target. Both throw UsageError.
std::string resolve_target_name(const std::string& name);
std::unique_ptr<Target> make_target(const std::string& name, const Options& options);

}  // namespace heddle::detail
