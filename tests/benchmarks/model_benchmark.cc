// The `counter` workload as a model, beside the bare fiber loop. Exits with 1 if a target is missed.

#include <fmt/core.h>
#include <heddle/model.h>
#include <heddle/run.h>

#include <algorithm>
#include <stdexcept>

#include "tests/benchmarks/support/measure.h"

namespace {

using heddle::benchmark::cpu_seconds;

struct Sum {
  int x = 0;
};

void add_ten(heddle::Component& self, Sum& s) {
  for (int i = 0; i < 10; ++i) {
    self.at({"add", i});
    ++s.x;
  }
}

HEDDLE_MODEL(counter, Sum, "3 components add 10 each") {
  model.variable("x", &Sum::x);
  for (const char* name : {"A", "B", "C"}) model.component(name, add_ten);
  model.postcondition(HEDDLE_THAT(s.x == 30));
}

using Driver = heddle::Result (*)(const std::string&, const heddle::Options&);

double rate_of(Driver driver, std::uint64_t runs, const std::string& scheduler = "") {
  return static_cast<double>(runs) / cpu_seconds([&] {
           const heddle::Result result = driver("counter", {.runs = runs, .scheduler = scheduler});
           if (!result.ok() || result.executions != runs) throw std::runtime_error(result.report);
         });
}

bool report(const char* name, double rate, double limit, double target) {
  fmt::print("{:<28}{:>12.0f}{:>8.2f}{:>8.2f}\n", name, rate, rate / limit, target);
  return rate / limit >= target;
}

}  // namespace

int main(int argc, char** argv) {
  // For a profiler: `model_benchmark sample --runs 1000000`.
  if (argc > 1) return heddle::run_command_line(argc, argv);
  constexpr std::uint64_t kRuns = 500'000;
  double limit = 0;
  double sample = 0;
  double uniform = 0;
  double fuzz = 0;
  for (int round = 0; round < 5; ++round) {
    limit = std::max(limit, heddle::benchmark::bare_loop_rate());
    sample = std::max(sample, rate_of(heddle::sample, kRuns));
    uniform = std::max(uniform, rate_of(heddle::sample, kRuns, "random"));
    fuzz = std::max(fuzz, rate_of(heddle::fuzz, kRuns));
  }
  fmt::print("{:<28}{:>12}{:>8}{:>8}\n", "counter, best of 5", "executions/s", "ratio", "target");
  report("bare fiber loop", limit, limit, 1);
  bool met = report("sample", sample, limit, 0.35);
  met &= report("sample --scheduler random", uniform, limit, 0.35);
  met &= report("fuzz", fuzz, limit, 0.15);

  std::fflush(stdout);
  const std::uint64_t before = heddle::benchmark::peak_resident_bytes();
  rate_of(heddle::sample, 10'000'000);
  const double growth =
      static_cast<double>(heddle::benchmark::peak_resident_bytes()) / static_cast<double>(before);
  fmt::print("peak memory after 10M more sampled executions: {:.2f} times {} KiB\n", growth, before >> 10);
  return met && growth < 1.05 ? 0 : 1;
}
