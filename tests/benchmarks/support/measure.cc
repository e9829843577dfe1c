#include "tests/benchmarks/support/measure.h"

#include <sys/resource.h>

namespace heddle::benchmark {
namespace {

double cpu_seconds_so_far() {
  double seconds = 0;
  for (const auto who : {RUSAGE_SELF, RUSAGE_CHILDREN}) {
    rusage usage{};
    getrusage(who, &usage);
    for (const timeval& time : {usage.ru_utime, usage.ru_stime}) {
      seconds += static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
    }
  }
  return seconds;
}

}  // namespace

double cpu_seconds(const std::function<void()>& work) {
  const double before = cpu_seconds_so_far();
  work();
  return cpu_seconds_so_far() - before;
}

std::uint64_t peak_resident_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::uint64_t>(usage.ru_maxrss) * 1024;
}

}  // namespace heddle::benchmark
