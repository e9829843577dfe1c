#include "tests/benchmarks/search/trials.h"

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <numeric>
#include <stdexcept>

#include "harness/core/files.h"
#include "tests/support/process.h"

namespace heddle::benchmark {
namespace {

// `command` is a program and its subcommand, and then all else.
nlohmann::json json_from(std::vector<std::string> command) {
  const test::TemporaryFolder folder;
  command.insert(command.begin() + 2, "--json=result.json");
  const test::Finished finished = test::run_process(command, folder.path());
  if (finished.status > 1) throw std::runtime_error(command.front() + ": " + finished.out + finished.err);
  return nlohmann::json::parse(detail::read_file(folder / "result.json"));
}

}  // namespace

double Trials::mean() const {
  return static_cast<double>(std::accumulate(found.begin(), found.end(), missed * cap)) /
         static_cast<double>(found.size() + missed);
}

Trials run_trials(const Subject& subject, const Strategy& strategy, unsigned seeds, std::uint64_t cap) {
  Trials trials{.found = {}, .cap = cap};
  for (unsigned seed = 1; seed <= seeds; ++seed) {
    std::vector<std::string> command = {subject.program, strategy.command, "--no-minimize",
                                        "--seed=" + std::to_string(seed), "--runs=" + std::to_string(cap)};
    if (!strategy.scheduler.empty()) command.push_back("--scheduler=" + strategy.scheduler);
    command.insert(command.end(), subject.arguments.begin(), subject.arguments.end());
    const nlohmann::json result = json_from(command);
    if (result.at("verdict") == "failed") {
      trials.found.push_back(result.at("executions"));
    } else {
      ++trials.missed;
    }
  }
  return trials;
}

std::vector<Subject> wrong_models() {
  const std::string program = test::binary_path("bin/heddle");
  const nlohmann::json list = json_from({program, "list"});
  std::vector<Subject> subjects;
  for (const nlohmann::json& target : list.at("targets")) {
    const std::string name = target.at("name");
    if (target.at("meant_to_fail") == true) subjects.push_back({name, program, {name}});
  }
  return subjects;
}

std::vector<Subject> wrong_native_examples() {
  std::vector<Subject> subjects;
  for (const auto& entry : std::filesystem::directory_iterator(test::binary_path("bin/native"))) {
    const std::string name = entry.path().filename();
    if (!name.ends_with("_fixed")) subjects.push_back({"native/" + name, entry.path(), {}});
  }
  std::ranges::sort(subjects, {}, &Subject::name);
  return subjects;
}

}  // namespace heddle::benchmark
