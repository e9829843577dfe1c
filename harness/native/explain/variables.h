#pragma once

// Which variable, and which part of it, lies at an address: "pool.queue[2].next".

#include <span>
#include <string>

#include "harness/native/explain/history.h"

namespace heddle::detail::native {

// Both are empty if the debug information does not say.
std::string global_variable_at(std::uintptr_t address);
std::string local_variable_at(std::uintptr_t address, std::span<const StackFrame> frames);

}  // namespace heddle::detail::native
