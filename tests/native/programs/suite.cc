// A GoogleTest program with ordinary tests beside HEDDLE_TESTs.

#include <atomic>
#include <thread>

#include "heddle/test.h"

namespace {

int count_twice(bool atomically) {
  std::atomic<int> count{0};
  std::thread other([&] { atomically ? ++count : count = count + 1; });
  ++count;
  other.join();
  return count;
}

std::vector<int> history;

TEST(Real, UsesRealThreads) {
  EXPECT_FALSE(heddle_is_running());
  EXPECT_EQ(count_twice(true), 2);
  history.push_back(1);
}

HEDDLE_TEST(Right, Counts) {
  EXPECT_TRUE(heddle_is_running());
  EXPECT_EQ(count_twice(true), 2);
  history.push_back(2);
  EXPECT_LE(history.size(), 2U);
}

HEDDLE_TEST(Right, IgnoresRaces, .runs = 50, .ignore = {"data_race"}) {
  std::thread other([] { history.clear(); });
  EXPECT_LE(history.size(), 1U);
  other.join();
}

HEDDLE_TEST(Wrong, LosesAnUpdate) { ASSERT_EQ(count_twice(false), 2) << "one was lost"; }

HEDDLE_TEST(Wrong, FailsInAThread) {
  std::atomic<bool> ready{false};
  const std::jthread other([&] { EXPECT_TRUE(ready); });
  ready = true;
}

HEDDLE_TEST(Exhaustive, Counts, .exhaustive = true) { EXPECT_EQ(count_twice(true), 2); }
HEDDLE_TEST(Exhaustive, LosesAnUpdate, .exhaustive = true) { EXPECT_EQ(count_twice(false), 2); }

TEST(Real, SeesNothingOfTheExecutions) { EXPECT_LE(history.size(), 1U); }

}  // namespace
