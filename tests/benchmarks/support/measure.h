#pragma once

#include <cstdint>
#include <functional>

namespace heddle::benchmark {

// User and system time that `work` takes, in this process and in the children that it waits for.
double cpu_seconds(const std::function<void()>& work);

// Executions per CPU second of the bare loop: 3 fibers of 10 increments each, a uniform choice at each
// step, no switch when the same fiber goes on, and no checks but the sum. No harness can be faster.
double bare_loop_rate(std::uint64_t executions = 1'000'000);

std::uint64_t peak_resident_bytes();

}  // namespace heddle::benchmark
