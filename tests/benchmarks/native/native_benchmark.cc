// What an execution of a native target costs, beside the bare fiber loop and real threads under
// ThreadSanitizer, in CPU time, start-up included. Exits with 1 if a target is missed.

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "tests/benchmarks/support/measure.h"

namespace heddle::benchmark {
namespace {

constexpr int kRounds = 5;
constexpr std::uint64_t kRuns = 1'000'000;
constexpr std::uint64_t kStressRuns = 500;
// Relacy's share of the bare loop on `counter`, and half of it.
constexpr double kSampleTarget = 0.18;
constexpr double kFuzzTarget = 0.09;

const std::string kFolder = HEDDLE_WORKLOAD_DIR;

// Gives executions per second.
using Measurement = std::function<double()>;

Measurement rate_of(const std::string& command, std::uint64_t runs) {
  return [=] {
    const std::string line = fmt::format("'{}'/{} {} >/dev/null", kFolder, command, runs);
    return static_cast<double>(runs) / cpu_seconds([&] {
             if (std::system(line.c_str()) != 0) throw std::runtime_error("failed: " + line);
           });
  };
}

Measurement rate_of(const std::string& workload, const std::string& arguments, std::uint64_t runs = kRuns) {
  return rate_of(fmt::format("{} {} --runs", workload, arguments), runs);
}

// They take turns, so that a slow spell of the machine meets them all.
std::vector<double> best_of(const std::vector<Measurement>& measurements) {
  std::vector<double> best(measurements.size());
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t i = 0; i < best.size(); ++i) best[i] = std::max(best[i], measurements[i]());
  }
  return best;
}

bool compare_throughput() {
  fmt::print("Executions per CPU second, and as a share of the bare loop's\n\n");
  fmt::print("{:<10}{:>12}{:>18}{:>18}{:>18}{:>16}\n", "workload", "bare loop", "sample", "sample, random",
             "fuzz", "TSan threads");
  bool met = true;
  for (const std::string workload : {"counter", "mutex", "spsc", "treiber"}) {
    const std::vector<double> rates =
        best_of({[] { return bare_loop_rate(); }, rate_of(workload, "sample"),
                 rate_of(workload, "sample --scheduler random"), rate_of(workload, "fuzz"),
                 rate_of(workload + "_tsan", kStressRuns)});
    fmt::print("{:<10}{:>12.0f}", workload, rates[0]);
    for (std::size_t i = 1; i <= 3; ++i) fmt::print("{:>11.0f} ({:.2f})", rates[i], rates[i] / rates[0]);
    fmt::print("{:>16.0f}\n", rates[4]);
    if (workload == "counter")
      met = rates[1] >= kSampleTarget * rates[0] && rates[3] >= kFuzzTarget * rates[0];
  }
  fmt::print("Targets on counter: {} for sample, {} for fuzz.\n", kSampleTarget, kFuzzTarget);
  return met;
}

struct Variant {
  const char* title;
  const char* base;
  const char* workload;
  int threads;
  std::uint64_t runs;
  double target;  // 0 for none.
};

bool compare_scaling() {
  constexpr int kBaseThreads = 3;
  constexpr Variant kVariants[] = {
      {"counter, 100 threads", "counter", "counter_100", 100, kRuns / 100, 3},
      {"mutex, 100 threads", "mutex", "mutex_100", 100, kRuns / 100, 3},
      {"counter, 10 MB of static data", "counter", "counter_10mb", 3, kRuns / 2, 2},
      {"counter, with a thread_local", "counter", "counter_tls", 3, kRuns / 20, 0}};
  // Each thread takes ten steps of work, and is created, starts, ends and is joined.
  const auto nanoseconds = [](double rate, int threads) { return 1e9 / rate / (14 * threads + 1); };
  fmt::print("\nNanoseconds for each step of sample\n\n{:<34}{:>10}{:>10}{:>8}{:>8}\n", "", "base", "variant",
             "ratio", "target");
  bool met = true;
  for (const Variant& variant : kVariants) {
    const std::vector<double> rates = best_of(
        {rate_of(variant.base, "sample", kRuns / 2), rate_of(variant.workload, "sample", variant.runs)});
    const double before = nanoseconds(rates[0], kBaseThreads);
    const double after = nanoseconds(rates[1], variant.threads);
    fmt::print("{:<34}{:>10.1f}{:>10.1f}{:>8.2f}{:>8}\n", variant.title, before, after, after / before,
               variant.target != 0 ? fmt::format("{}", variant.target) : "");
    met &= variant.target == 0 || after <= variant.target * before;
  }
  return met;
}

}  // namespace
}  // namespace heddle::benchmark

int main() {
  const bool fast = heddle::benchmark::compare_throughput();
  return heddle::benchmark::compare_scaling() && fast ? 0 : 1;
}
