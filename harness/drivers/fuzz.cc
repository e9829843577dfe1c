#include "harness/drivers/fuzz.h"

#include <algorithm>
#include <array>
#include <deque>

#include "harness/core/log.h"
#include "harness/drivers/drivers.h"
#include "harness/drivers/plan_fuzzer.h"

namespace heddle::detail {
namespace {

constexpr std::chrono::seconds kDefaultFuzzTime{30};
constexpr std::chrono::seconds kCorpusRereading{2};
// At first nearly everything is new, and says little of what is rare. So these runs are those of `sample`.
constexpr std::uint64_t kOpeningRuns = 48;

class JobFuzzer final : public PlanFuzzer {
 public:
  JobFuzzer(Search& search, Job& job, Corpus& corpus, const std::function<bool(Search&)>& on_failure)
      : PlanFuzzer(search), job_(job), corpus_(corpus), on_failure_(on_failure), opening_(job.options.seed) {}

  // Saved failures are run as they are, since they may be longer than an input can be.
  bool run_saved_failures() {
    read_corpus();
    return std::all_of(seeds_.begin(), seeds_.end(), [&](const CorpusFile& file) {
      if (!is_schedule_file(file.path, file.contents)) return true;
      const SavedSchedule saved = parse_schedule(file.path, file.contents);
      return !job_.spent() && (search_.run(saved) != Ending::kFailed || on_failure_(search_));
    });
  }

  bool test(std::span<const std::uint8_t> input) override {
    if (job_.spent()) return false;
    // libFuzzer starts with inputs of its own, the same for every seed. It only needs one to show something.
    if (!mutating_) {
      raise_counters(std::array{0U});
      return true;
    }
    if (Progress::now() >= next_reading_) read_corpus();
    const Ending ending = run(input);
    if (ending != Ending::kFailed && !coverage_.fresh().empty() && !testing_seed_) corpus_.add(input);
    keep(input);
    job_.tally.features.set(coverage_.total());
    return ending != Ending::kFailed || on_failure_(search_);
  }

  // Seeds reach libFuzzer as mutations, which keeps it away from the folders.
  std::size_t mutate(std::span<std::uint8_t> buffer, std::size_t size, std::uint32_t seed) override {
    mutating_ = true;
    testing_seed_ = !seeds_.empty();
    if (!testing_seed_) return is_opening() ? draw(buffer, opening_) : PlanFuzzer::mutate(buffer, size, seed);
    size = seeds_.front().contents.copy(reinterpret_cast<char*>(buffer.data()), buffer.size());
    seeds_.pop_front();
    return size > 0 ? size : PlanFuzzer::mutate(buffer, size, seed);
  }

  std::size_t cross(std::span<std::uint8_t> buffer, std::size_t size, std::span<const std::uint8_t> other,
                    std::uint32_t seed) override {
    if (!seeds_.empty() || is_opening()) return mutate(buffer, size, seed);
    testing_seed_ = false;
    return PlanFuzzer::cross(buffer, size, other, seed);
  }

 private:
  bool is_opening() const { return job_.tally.executions.get() < kOpeningRuns; }

  void read_corpus() {
    for (CorpusFile& file : corpus_.read_new()) seeds_.push_back(std::move(file));
    next_reading_ = Progress::now() + kCorpusRereading;
  }

  Job& job_;
  Corpus& corpus_;
  const std::function<bool(Search&)>& on_failure_;
  Entropy opening_;
  std::deque<CorpusFile> seeds_;
  std::chrono::nanoseconds next_reading_{};
  bool mutating_ = false;
  bool testing_seed_ = false;
};

std::vector<std::string> fuzzer_arguments(std::uint64_t seed) {
  // Heddle has its own budget, watchdog and crash handling. To libFuzzer a seed of 0 means the time of day.
  return {"heddle",
          "-seed=" + std::to_string(mix(seed, 0) % 0x7fffffff + 1),
          "-max_len=" + std::to_string(kLongestFuzzInput),
          "-verbosity=0",
          "-timeout=0",
          "-rss_limit_mb=0",
          "-report_slow_units=1000000",
          "-detect_leaks=0",
          "-reduce_inputs=0",
          "-use_cmp=0",
          "-use_memmem=0",
          "-handle_segv=0",
          "-handle_bus=0",
          "-handle_abrt=0",
          "-handle_ill=0",
          "-handle_fpe=0",
          "-handle_int=0",
          "-handle_term=0",
          "-handle_xfsz=0"};
}

}  // namespace

void fuzz_in_this_process(Job& job, Corpus& corpus, const std::function<bool(Search&)>& on_failure) {
  Search search(job.target, job.options, job.tally);
  JobFuzzer fuzzer(search, job, corpus, on_failure);
  if (fuzzer.run_saved_failures())
    run_libfuzzer(fuzzer_arguments(job.options.seed), fuzzer, FuzzerOutput::kHidden);
}

Outcome fuzz_target(const std::string& target, Options options) {
  if (!options.runs && !options.time) options.time = kDefaultFuzzTime;
  return run_jobs(target, options, Isolation::kAlways, [](Job& job) {
    Corpus corpus(job.options.corpus);
    std::string path;
    fuzz_in_this_process(job, corpus, [&](Search& search) {
      path = search.save_failure();
      return false;
    });
    return path;
  });
}

}  // namespace heddle::detail
