// Each monitor has a wrong program that it must flag, and a right twin that it must pass.

#include <gmock/gmock.h>
#include <heddle/gtest.h>
#include <heddle/model.h>

#include "tests/support/scratch.h"

namespace heddle::test::monitors {
namespace {

using testing::HasSubstr;

struct Pair {
  int x = 0;
  int y = 0;
  Mutex locks[2];
  Semaphore permits{1};
};

// Every model here is its own twin: --param bug=1 makes it wrong.
bool has_bug(Model<Pair>& model) {
  model.variable("x", &Pair::x);
  model.variable("y", &Pair::y);
  model.variable("locks", &Pair::locks);
  model.variable("permits", &Pair::permits);
  return model.parameter("bug", 0, 0, 1) == 1;
}

void add_to_x(Component& self, Pair& s, int amount) {
  self.at("add");
  s.x += amount;
}

HEDDLE_MODEL(own_assertion, Pair, "") {
  const int expected = has_bug(model) ? 2 : 1;
  model.component("A", [=](Component& self, Pair& s) {
    add_to_x(self, s, 1);
    self.at("after", HEDDLE_HOLDS(s.x == expected));
  });
}

HEDDLE_MODEL(resting_assertion, Pair, "") {
  const int amount = has_bug(model) ? 1 : 2;
  model.component("A",
                  [](Component& self, Pair& s) { self.at("even", HEDDLE_HOLDS(s.x % 2 == 0).named("P")); });
  model.component("B", add_to_x, amount);
}

HEDDLE_MODEL(final_assertion, Pair, "") {
  const int amount = has_bug(model) ? 1 : 0;
  model.component("A", [](Component& self, Pair& s) { self.finish(HEDDLE_HOLDS(s.x == 0)); });
  model.component("B", add_to_x, amount);
}

HEDDLE_MODEL(step_check, Pair, "") {
  const int limit = has_bug(model) ? 1 : 2;
  for (const char* name : {"A", "B"}) {
    model.component(name, [=](Component& self, Pair& s) {
      add_to_x(self, s, 1);
      self.check(HEDDLE_HOLDS(s.x <= limit).named("small"));
      s.x = s.x % 2;
    });
  }
}

HEDDLE_MODEL(control_invariant, Pair, "") {
  if (has_bug(model)) model.initially([](Pair& s) { s.permits = Semaphore(2); });
  for (const char* name : {"A", "B", "C"}) {
    model.component(name, [](Component& self, Pair& s) {
      self.acquire("outside", s.permits);
      self.at("inside");
      s.permits.release();
    });
  }
  model.invariant("exclusion", HEDDLE_THAT(at.count("inside") <= 1));
  model.invariant("nobody_inside", HEDDLE_THAT(at.count("inside") == 0)).unclaimed();
  model.derived("inside", [](const Pair&, const Control& at) { return at.count("inside"); });
}

HEDDLE_MODEL(two_state, Pair, "") {
  const int amount = has_bug(model) ? -1 : 1;
  model.component("A", add_to_x, -1);
  model.component("B", add_to_x, amount);
  model.step_invariant(
      "b_raises",
      HEDDLE_STEP(!(step.component == 1 && step.from(1, "add") && step.to.done(1)) || after.x > before.x));
}

HEDDLE_MODEL(initial_states, Pair, "") {
  const int highest = has_bug(model) ? 4 : 3;
  model.initially([=](Pair& s, Chooser& pick) { s.x = pick.choose(-2, highest); });
  model.precondition(HEDDLE_THAT(s.x >= -2 && s.x <= 3));
  model.component("A", add_to_x, 100);
}

HEDDLE_MODEL(guarded_choice, Pair, "") {
  const bool bug = has_bug(model);
  model.component("A", [=](Component& self, Pair& s) {
    s.y = self.select(
        "pick",
        {{"low", HEDDLE_HOLDS(s.x >= 0)}, {"never", HEDDLE_HOLDS(s.x > 9)}, {"high", HEDDLE_HOLDS(bug)}});
  });
  model.postcondition(HEDDLE_THAT(s.y == 0));
}

HEDDLE_MODEL(random_assignment, Pair, "") {
  const int least = has_bug(model) ? 1 : 0;
  model.component("A", [](Component& self, Pair& s) {
    self.at("draw");
    s.x = self.any();
  });
  model.postcondition(HEDDLE_THAT(s.x >= least));
}

HEDDLE_MODEL(lock_order, Pair, "") {
  const auto lock_both = [](Component& self, Pair& s, int first) {
    self.lock("first", s.locks[first]);
    self.lock("second", s.locks[1 - first]);
    self.unlock(s.locks[0]);
    self.unlock(s.locks[1]);
  };
  const bool bug = has_bug(model);
  model.component("A", lock_both, 0);
  model.component("B", lock_both, bug ? 1 : 0);
}

HEDDLE_MODEL(foreign_unlock, Pair, "") {
  const int unlocked = has_bug(model) ? 1 : 0;
  model.component("A", [=](Component& self, Pair& s) {
    self.lock("lock", s.locks[0]);
    self.unlock(s.locks[unlocked]);
  });
}

HEDDLE_MODEL(declared_points, Pair, "") {
  const Label label = has_bug(model) ? Label("ad") : Label("add");
  model.component("A", add_to_x, 1).points({label});
}

HEDDLE_MODEL(meeting, Pair, "") {
  const Label entry("put", has_bug(model) ? 1 : 0);
  model.component("server", [](Component& self, Pair& s) {
    s.x = static_cast<int>(self.accept("serve", {"put", 0}));
  });
  model.component("client", [=](Component& self, Pair& s) {
    self.call("ask", entry, 7);
    s.y = s.x;
  });
  model.invariant("joint", HEDDLE_THAT(at.done(0) == at.done(1) && s.x == s.y));
  model.postcondition(HEDDLE_THAT(s.y == 7));
}

HEDDLE_MODEL(lexicographic_bound, Pair, "") {
  const bool bug = has_bug(model);
  model.initially([](Pair& s) { s.x = 3; });
  DoProgram<Pair> loop;
  loop.branch("outer", HEDDLE_THAT(s.x > 0), [](Pair& s, Chooser& pick) { --s.x, s.y = pick.any(); });
  loop.branch("inner", HEDDLE_THAT(s.y > 0), [](Pair& s) { --s.y; });
  model.repeat(loop);
  model.bound("t", [=](const Pair& s) { return bug ? Rank{s.y, s.x} : Rank{s.x, s.y}; });
  model.postcondition(HEDDLE_THAT(s.x == 0 && s.y == 0));
}

// Only fairness ends this loop, so its bound needs the scheduler's z, which can reach -1.
HEDDLE_MODEL(fair_bound, Pair, "") {
  const int floor = has_bug(model) ? 0 : -1;
  DoProgram<Pair> loop;
  loop.branch("stop", HEDDLE_THAT(s.x == 0), [](Pair& s) { s.x = 1; });
  loop.branch("idle", HEDDLE_THAT(s.x == 0), [](Pair&) {});
  model.repeat(loop);
  model.bound("t", [](const Pair& s, const Priorities& z) { return Rank{1 - s.x, z[0]}; }).floor({0, floor});
}

// Waiting on a flag that is raised only now and then needs strong fairness.
HEDDLE_MODEL(starvation, Pair, "") {
  if (!has_bug(model)) model.assume(Fairness::kStrong);
  model.component("blinker", [](Component& self, Pair& s) {
    while (s.y == 0) {
      self.at("blink");
      s.x = 1 - s.x;
    }
  });
  model.component("waiter", [](Component& self, Pair& s) {
    self.await("wait", HEDDLE_HOLDS(s.x == 1));
    s.y = 1;
  });
  model.terminates();
}

HEDDLE_MODEL(response, Pair, "") {
  const bool bug = has_bug(model);
  model.component("A", [=](Component& self, Pair& s) {
    while (true) {
      self.at("ask");
      s.x = 1;
      self.at("answer");
      s.x = bug ? 2 : 0;
    }
  });
  model.leads_to("answered", HEDDLE_THAT(s.x == 1), HEDDLE_THAT(s.x == 0));
}

// Its declared state repeats at once; only a local counts the rounds.
HEDDLE_MODEL(counting_local, Pair, "") {
  const int stride = has_bug(model) ? 0 : 1;
  model.component("A", [=](Component& self, Pair&) {
    for (int round = 0; round < 200; round += stride) self.at("loop");
  });
  model.terminates();
}

struct Twin {
  std::string target;
  std::string finding;
  std::string report;
};

class MonitorTest : public ScratchTest, public testing::WithParamInterface<Twin> {};

TEST_P(MonitorTest, FlagsTheWrongProgram) {
  const Result result = sample(GetParam().target, in_scratch({.params = {{"bug", "1"}}, .bound = 2}));
  ASSERT_EQ(finding_of(result), GetParam().finding) << result.report;
  EXPECT_THAT(result.report, HasSubstr(GetParam().report));
  EXPECT_EQ(finding_of(replay("", {result.failures.front().input})), GetParam().finding);
}

TEST_P(MonitorTest, PassesItsTwin) { EXPECT_TRUE(passes(sample(GetParam().target, in_scratch()))); }

INSTANTIATE_TEST_SUITE_P(
    Each, MonitorTest,
    testing::Values(Twin{"own_assertion", "assertion A.after", "s.x == expected"},
                    Twin{"resting_assertion", "interference P", "step B.add falsifies assertion P"},
                    Twin{"final_assertion", "interference A.X", "rests at X"},
                    Twin{"step_check", "assertion small", "s.x <= limit"},
                    Twin{"control_invariant", "invariant exclusion", "inside=2"},
                    Twin{"two_state", "invariant b_raises", "step add of component B"},
                    Twin{"initial_states", "assertion pre", "x=4"},
                    Twin{"guarded_choice", "postcondition post", "pick/high: y=2"},
                    Twin{"random_assignment", "postcondition post", "s.x >= least"},
                    Twin{"lock_order", "deadlock deadlock_free",
                         "A waits at second for mutex locks[1], held by B"},
                    Twin{"foreign_unlock", "misuse unlock", "that nobody holds"},
                    Twin{"declared_points", "misuse undeclared_point", "'add'"},
                    Twin{"meeting", "deadlock deadlock_free", "an accept of put1"},
                    Twin{"lexicographic_bound", "bound t", "does not decrease: (0, 3) becomes (1, 2)"},
                    Twin{"fair_bound", "bound t", "below its floor (0, 0)"},
                    Twin{"starvation", "livelock term", "waiter stays at wait"},
                    Twin{"response", "livelock answered", "triggered and never met"},
                    Twin{"counting_local", "livelock term", "under weak fairness"}),
    [](const auto& info) { return info.param.target; });

using SelectionTest = ScratchTest;

TEST_F(SelectionTest, ANegativeControlIsCheckedOnlyOnRequest) {
  EXPECT_THAT(sample("control_invariant", in_scratch()).report, HasSubstr("Not checked: nobody_inside"));
  const Result result = sample("control_invariant", in_scratch({.check = {"nobody_inside"}}));
  ASSERT_EQ(finding_of(result), "invariant nobody_inside");
  EXPECT_EQ(finding_of(replay("", {result.failures.front().input})), "invariant nobody_inside");
}

TEST_F(SelectionTest, IgnoresByKindOrByName) {
  for (const char* ignored : {"invariant", "exclusion"}) {
    EXPECT_TRUE(
        passes(sample("control_invariant", in_scratch({.params = {{"bug", "1"}}, .ignore = {ignored}}))));
  }
  EXPECT_TRUE(
      fails(sample("resting_assertion", in_scratch({.params = {{"bug", "1"}}, .ignore = {"assertion"}}))));
  EXPECT_TRUE(passes(
      sample("resting_assertion", in_scratch({.params = {{"bug", "1"}}, .ignore = {"interference"}}))));
  EXPECT_THROW(sample("control_invariant", in_scratch({.ignore = {"exclusoin"}})), UsageError);
}

TEST_F(SelectionTest, ReplayJudgesACycleUnderTheFairnessThatIsAsked) {
  const std::string saved = sample("starvation", in_scratch({.params = {{"bug", "1"}}})).failures.at(0).input;
  EXPECT_TRUE(fails(replay("", {saved}, {.fairness = Fairness::kNone})));
  EXPECT_TRUE(passes(replay("", {saved}, {.fairness = Fairness::kStrong})));
}

TEST_F(SelectionTest, FuzzRunsFromATestAgainAndAgain) {
  EXPECT_TRUE(passes(fuzz("lock_order", in_scratch())));
  const testing::AssertionResult verdict = passes(fuzz("lock_order", in_scratch({.params = {{"bug", "1"}}})));
  EXPECT_FALSE(verdict);
  EXPECT_THAT(verdict.message(), HasSubstr("held by B"));
  EXPECT_THAT(verdict.message(), HasSubstr("heddle::replay(\"lock_order\""));
}

}  // namespace
}  // namespace heddle::test::monitors
