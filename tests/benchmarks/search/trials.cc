#include "tests/benchmarks/search/trials.h"

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <future>
#include <map>
#include <nlohmann/json.hpp>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <thread>
#include <tuple>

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

std::optional<std::uint64_t> run_trial(const Subject& subject, const Strategy& strategy, unsigned seed,
                                       std::uint64_t cap) {
  std::vector<std::string> command = {subject.program, strategy.command, "--no-minimize",
                                      "--seed=" + std::to_string(seed), "--runs=" + std::to_string(cap)};
  if (!strategy.scheduler.empty()) command.push_back("--scheduler=" + strategy.scheduler);
  command.insert(command.end(), subject.arguments.begin(), subject.arguments.end());
  const nlohmann::json result = json_from(command);
  if (result.at("verdict") != "failed") return std::nullopt;
  return result.at("executions").get<std::uint64_t>();
}

}  // namespace

double Trials::mean() const {
  return static_cast<double>(std::accumulate(found.begin(), found.end(), missed * cap)) /
         static_cast<double>(found.size() + missed);
}

Trials run_trials(const Subject& subject, const Strategy& strategy, unsigned seeds, std::uint64_t cap) {
  static std::map<std::tuple<std::string, std::string, unsigned, std::uint64_t>, Trials> known;
  const std::tuple key{subject.name, strategy.name(), seeds, cap};
  if (known.contains(key)) return known.at(key);
  std::vector<std::optional<std::uint64_t>> results(seeds);
  std::atomic<unsigned> next = 0;
  std::vector<std::future<void>> workers;
  for (unsigned core = 0; core < std::max(std::thread::hardware_concurrency(), 1U); ++core) {
    workers.push_back(std::async(std::launch::async, [&] {
      for (unsigned i = next++; i < seeds; i = next++) results[i] = run_trial(subject, strategy, i + 1, cap);
    }));
  }
  for (std::future<void>& worker : workers) worker.get();
  Trials trials{.found = {}, .cap = cap};
  for (const std::optional<std::uint64_t>& executions : results) {
    if (executions) trials.found.push_back(*executions);
  }
  trials.missed = seeds - trials.found.size();
  return known[key] = trials;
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
