#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace heddle::benchmark {

// A wrong program, as the command line runs it.
struct Subject {
  std::string name;
  std::string program;
  std::vector<std::string> arguments;
};

// A command, and one policy or the default mix.
struct Strategy {
  std::string command;
  std::string scheduler;

  std::string name() const { return scheduler.empty() ? command : scheduler; }
};

// The executions to the first failure, for each of some seeds.
struct Trials {
  std::vector<std::uint64_t> found;
  unsigned missed = 0;
  std::uint64_t cap = 0;

  // A miss counts as the cap, so with misses this is a lower bound.
  double mean() const;
};

// Seeds count from 1, and run on all cores. A result is remembered, since tables share them.
// Throws std::runtime_error if a run neither passes nor fails.
Trials run_trials(const Subject& subject, const Strategy& strategy, unsigned seeds, std::uint64_t cap);

// The models and the native examples of targets/ that are meant to fail.
std::vector<Subject> wrong_models();
std::vector<Subject> wrong_native_examples();

}  // namespace heddle::benchmark
