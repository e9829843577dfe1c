// Components that misbehave, and models that are declared wrongly.

#include <gmock/gmock.h>
#include <heddle/gtest.h>
#include <heddle/model.h>

#include <csignal>
#include <cstdlib>
#include <memory>
#include <stdexcept>

#include "harness/core/files.h"
#include "scheduler/fiber.h"
#include "tests/support/scratch.h"

namespace heddle::test::faults {
namespace {

using testing::HasSubstr;

struct Flag {
  int x = 0;
};

void raise_flag(Component& self, Flag& s) {
  self.at("raise");
  s.x = 1;
}

int recurse(int depth) {
  volatile char frame[256] = {};
  return depth < 0 ? 0 : recurse(depth + 1) + frame[0];
}

__attribute__((no_sanitize("undefined", "address"))) void misbehave(const std::string& how) {
  if (how == "throw") throw std::runtime_error("out of widgets");
  if (how == "segv") *reinterpret_cast<volatile int*>(how.size()) = 1;
  if (how == "abort") std::abort();
  if (how == "terminate") std::terminate();
  if (how == "exit") std::exit(0);
  if (how == "recurse") recurse(0);
  for (volatile bool endless = how == "spin"; endless;) {
  }
}

HEDDLE_MODEL(misbehaving, Flag, "") {
  const std::string how =
      model.parameter("how", {"not", "throw", "segv", "abort", "terminate", "exit", "recurse", "spin"});
  const bool in_check = model.parameter("in", {"step", "check"}) == "check";
  model.variable("x", &Flag::x);
  model.component("A", raise_flag);
  model.component("B", [=](Component& self, Flag& s) {
    self.at("read");
    if (s.x == 1 && !in_check) misbehave(how);
  });
  model.invariant("calm", [=](const Flag& s) {
    if (s.x == 1 && in_check) misbehave(how);
    return true;
  });
}

struct Fault {
  std::string how;
  std::string name;
  std::string report;
};

class FaultTest : public ScratchTest, public testing::WithParamInterface<Fault> {};

TEST_P(FaultTest, IsReportedWithItsSchedule) {
#ifdef HEDDLE_ASAN
  if (GetParam().how == "recurse")
    GTEST_SKIP() << "under ASan a rare overflow also exhausts the signal stack";
#endif
  for (const char* place : {"step", "check"}) {
    const Options options = in_scratch(
        {.params = {{"how", GetParam().how}, {"in", place}}, .step_timeout = std::chrono::milliseconds(200)});
    const Result result = (std::string(place) == "step" ? fuzz : sample)("misbehaving", options);
    ASSERT_EQ(finding_of(result), "crash " + GetParam().name) << result.report;
    EXPECT_THAT(result.report, HasSubstr(GetParam().report));
    EXPECT_EQ(finding_of(replay("", {result.failures.front().input}, options)), finding_of(result));
  }
  EXPECT_TRUE(passes(sample("misbehaving", in_scratch({.runs = 50}))));
}

INSTANTIATE_TEST_SUITE_P(Each, FaultTest,
                         testing::Values(Fault{"throw", "exception", "std::runtime_error: out of widgets"},
                                         Fault{"segv", "SIGSEGV", "Segmentation fault"},
                                         Fault{"abort", "SIGABRT", "Aborted"},
                                         Fault{"terminate", "terminate", "std::terminate"},
                                         Fault{"exit", "exit", "exit()"},
                                         Fault{"recurse", "stack_overflow", "256 KiB"},
                                         Fault{"spin", "endless_step", "--step-timeout"}),
                         [](const auto& info) { return info.param.how; });

HEDDLE_MODEL(remembering, Flag, "") {
  const bool ever_fails = model.parameter("fails", 0, 0, 1) == 1;
  model.variable("x", &Flag::x);
  model.component("A", [](Component& self, Flag& s) {
    static int runs = 0;
    self.at("first");
    self.at("second");
    s.x = ++runs;
    self.at("third");
  });
  model.postcondition(HEDDLE_THAT(!ever_fails || s.x % 3 != 0));
}

using ModelTest = ScratchTest;

TEST_F(ModelTest, ANondeterministicTargetIsNamedAtTheFirstStepThatDiffers) {
  for (const char* fails : {"0", "1"}) {
    const Result result = sample("remembering", in_scratch({.params = {{"fails", fails}}}));
    EXPECT_EQ(result.verdict, Verdict::kInconclusive);
    EXPECT_THAT(result.report,
                HasSubstr("nondeterministic: two runs of one schedule first differ at step 2"));
  }
  EXPECT_EQ(detail::files_under(scratch_ / "artifacts").size(), 1);
}

HEDDLE_MODEL(endless_count, Flag, "") {
  model.variable("x", &Flag::x);
  model.component("A", [](Component& self, Flag& s) {
    for (;; ++s.x) self.at("count");
  });
  model.terminates();
}

TEST_F(ModelTest, RunningOutOfStepsIsCountedAndIsNoFailure) {
  const Result result = sample("endless_count", in_scratch({.runs = 5, .max_steps = 100}));
  EXPECT_TRUE(passes(result));
  EXPECT_THAT(result.report, HasSubstr("5 executions ran out of steps"));
}

HEDDLE_MODEL(late_bug, Flag, "") {
  model.component("A", [](Component& self, Flag& s) {
    for (int round = 0; round < 3000; ++round) self.at("idle");
    s.x = self.choose(0, 20);
  });
  model.postcondition(HEDDLE_THAT(s.x != 20));
}

TEST_F(ModelTest, ARunThatCountsInALocalIsNotCutShort) {
  EXPECT_EQ(finding_of(sample("late_bug", in_scratch({.minimize = false}))), "postcondition post");
}

const auto shared_token = std::make_shared<int>();

HEDDLE_MODEL(owning_heap, Flag, "") {
  model.component("A", [](Component& self, Flag&) {
    const std::vector<std::shared_ptr<int>> owned(3, shared_token);
    while (true) self.at("hold");
  });
}

TEST_F(ModelTest, AnAbandonedComponentReleasesWhatItOwns) {
  EXPECT_TRUE(passes(sample("owning_heap", in_scratch({.runs = 100, .max_steps = 10}))));
  EXPECT_EQ(shared_token.use_count(), 1);
}

HEDDLE_MODEL(catching, Flag, "") {
  for (const char* name : {"A", "B"}) {
    model.component(name, [](Component& self, Flag&) {
      try {
        try {
          throw self.id();
        } catch (int) {
          self.at("handling");
          throw;
        }
      } catch (int thrown) {
        self.check(HEDDLE_HOLDS(thrown == self.id()));
      }
    });
  }
}

TEST_F(ModelTest, EachComponentHandlesItsOwnException) {
  EXPECT_TRUE(passes(sample("catching", in_scratch({.runs = 100}))));
}

HEDDLE_MODEL(misdeclared, Flag, "") {
  const std::string how = model.parameter("how", {"empty", "crowded", "twice", "domain"});
  for (int i = 0; i < (how == "crowded" ? 65 : how == "empty" ? 0 : 2); ++i) {
    model.component(how == "twice" ? "A" : std::to_string(i), raise_flag);
  }
  model.variable("x", &Flag::x).in(0, how == "domain" ? -1 : 1);
}

TEST_F(ModelTest, AWrongDeclarationIsRefusedByName) {
  const std::map<std::string, std::string> causes = {
      {"empty", "no component"},
      {"crowded", "at most 64 components"},
      {"twice", "two components are named 'A'"},
      {"domain", "domain of 'x' is empty"},
      {"other", "takes empty|crowded|twice|domain, not 'other'"}};
  for (const auto& cause : causes) {
    EXPECT_THAT(
        [&] {
          sample("misdeclared", in_scratch({.params = {{"how", cause.first}}}));
        },
        testing::ThrowsMessage<UsageError>(HasSubstr(cause.second)));
  }
}

}  // namespace
}  // namespace heddle::test::faults
