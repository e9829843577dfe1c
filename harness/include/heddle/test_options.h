#pragma once

// The part of heddle/test.h that does not need GoogleTest.

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace heddle {

// What may follow a HEDDLE_TEST's name.
struct TestOptions {
  // As a GoogleTest test: how many schedules to sample, or to explore them all. An exhaustive test passes
  // only if it is verified.
  std::uint64_t runs = 1000;
  bool exhaustive = false;
  std::uint64_t seed = 1;
  // These hold under every command. Each means what the flag of its name does.
  std::vector<std::string> ignore{};
  std::vector<std::string> check{};
  std::multimap<std::string, std::string> settings{};  // Heddle's other flags: {{"timeouts", "idle"}}.
  std::uint32_t max_steps = 0;                         // 0 for the default.
};

namespace detail {

// Calls `action(context)` with GoogleTest's failures diverted to Heddle.
using TestScope = void (*)(void (*action)(void*), void* context);

// In the runtime.
[[gnu::visibility("default")]] bool register_native_test(const char* name, void (*body)(),
                                                         const TestOptions& options, TestScope scope);
// Returns nothing if the test passes, or else what to print.
[[gnu::visibility("default")]] std::string run_native_test(const char* name);

}  // namespace detail
}  // namespace heddle
