// What an execution of a native target costs, beside the bare fiber loop and real threads under
// ThreadSanitizer. Each figure is the best of a few rounds, in CPU time, start-up included.

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>

#include "tests/benchmarks/support/measure.h"

namespace heddle::benchmark {
namespace {

constexpr int kRounds = 3;
constexpr std::uint64_t kRuns = 300'000;
constexpr std::uint64_t kStressRuns = 1000;

const std::string kFolder = HEDDLE_WORKLOAD_DIR;

double best_seconds(const std::string& command) {
  double best = 0;
  for (int round = 0; round < kRounds; ++round) {
    const double seconds = cpu_seconds([&] {
      if (std::system(command.c_str()) != 0) throw std::runtime_error("failed: " + command);
    });
    best = round == 0 ? seconds : std::min(best, seconds);
  }
  return best;
}

double rate_of(const std::string& workload, const std::string& arguments, std::uint64_t runs = kRuns) {
  return static_cast<double>(runs) /
         best_seconds(fmt::format("'{}/{}' {} --runs {} >/dev/null", kFolder, workload, arguments, runs));
}

// Each thread of `counter` and `mutex` takes ten steps of work, and is created, starts, ends and is joined.
double step_nanoseconds(const std::string& workload, const std::string& arguments, std::uint64_t runs) {
  const int threads = workload.ends_with("_100") ? 100 : 3;
  return 1e9 / rate_of(workload, arguments, runs) / (14 * threads + 1);
}

void print_throughput() {
  double bare = 0;
  for (int round = 0; round < kRounds; ++round) bare = std::max(bare, bare_loop_rate());
  fmt::print("Executions per CPU second, and as a share of the bare loop's {:.0f}\n\n", bare);
  fmt::print("{:<10}{:>18}{:>18}{:>18}{:>16}\n", "workload", "sample", "sample, random", "fuzz",
             "TSan threads");
  for (const char* workload : {"counter", "mutex", "spsc", "treiber"}) {
    fmt::print("{:<10}", workload);
    for (const char* arguments : {"sample", "sample --scheduler random", "fuzz"}) {
      const double rate = rate_of(workload, arguments);
      fmt::print("{:>11.0f} ({:.2f})", rate, rate / bare);
    }
    fmt::print("{:>16.0f}\n",
               kStressRuns / best_seconds(fmt::format("'{}/{}_tsan' {}", kFolder, workload, kStressRuns)));
  }
}

void print_scaling() {
  fmt::print("\nNanoseconds for each step\n\n{:<34}{:>10}{:>10}{:>8}\n", "", "base", "variant", "ratio");
  const auto compare = [](const std::string& title, const std::string& base, const std::string& variant,
                          const std::string& arguments, std::uint64_t runs) {
    const double before = step_nanoseconds(base, arguments, kRuns);
    const double after = step_nanoseconds(variant, arguments, runs);
    fmt::print("{:<34}{:>10.1f}{:>10.1f}{:>8.2f}\n", title, before, after, after / before);
  };
  compare("counter, 100 threads", "counter", "counter_100", "sample", kRuns / 30);
  compare("counter, 100 threads, random", "counter", "counter_100", "sample --scheduler random", kRuns / 30);
  compare("mutex, 100 threads", "mutex", "mutex_100", "sample", kRuns / 100);
  compare("counter, 10 MB of static data", "counter", "counter_10mb", "sample", kRuns);
  compare("counter, with a thread_local", "counter", "counter_tls", "sample", kRuns / 5);
}

}  // namespace
}  // namespace heddle::benchmark

int main() {
  heddle::benchmark::print_throughput();
  heddle::benchmark::print_scaling();
}
