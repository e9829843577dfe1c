#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tests/benchmarks/search/trials.h"

namespace heddle::benchmark {

// One strategy's trials on each program.
struct Curve {
  std::string name;
  std::vector<Trials> programs;
};

// An SVG of the bugs found, averaged over the seeds, against executions from 1 to `last`. At most six curves.
std::string plot_bugs_found(const std::vector<Curve>& curves, std::uint64_t last);

}  // namespace heddle::benchmark
