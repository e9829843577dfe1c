#include "scheduler/thread_set.h"

#include <gtest/gtest.h>

#include <set>
#include <vector>

#include "scheduler/entropy.h"

namespace heddle::test {
namespace {

using namespace detail;

void expect_members(const ThreadSet& threads, const std::set<ThreadId>& expected) {
  std::vector<ThreadId> visited;
  for (const ThreadId thread : threads) visited.push_back(thread);
  ASSERT_EQ(visited, std::vector(expected.begin(), expected.end()));
  ASSERT_EQ(threads.size(), expected.size());
  ASSERT_EQ(threads.empty(), expected.empty());
  for (std::uint32_t index = 0; index < visited.size(); ++index) ASSERT_EQ(threads[index], visited[index]);
  ASSERT_FALSE(threads.contains(kNoThread));
}

TEST(ThreadSets, AgreeWithAnOrderedSet) {
  Entropy entropy(1);
  ThreadSet threads;
  for (const ThreadId count : {kMaxThreads, 3U, 65U, 8U, 9U, 200U, 64U}) {
    threads.clear();
    std::set<ThreadId> expected;
    for (int round = 0; round < 300; ++round) {
      ThreadSet others;
      const bool adds = entropy.one_in(2);
      const bool at_once = entropy.one_in(2);
      for (std::uint32_t left = entropy.below(8); left > 0; --left) {
        const ThreadId thread = entropy.below(count);
        if (at_once) others.insert(thread);
        if (adds) {
          expected.insert(thread);
          if (!at_once) threads.insert(thread);
        } else {
          expected.erase(thread);
          if (!at_once) threads.erase(thread);
        }
      }
      adds ? threads.insert_all(others) : threads.erase_all(others);
      ASSERT_NO_FATAL_FAILURE(expect_members(threads, expected)) << count;
      const ThreadId probe = entropy.below(count);
      ASSERT_EQ(threads.contains(probe), expected.contains(probe));
      if (expected.empty()) continue;
      const auto later = expected.upper_bound(probe);
      ASSERT_EQ(threads.after(probe), later != expected.end() ? *later : *expected.begin());
      ASSERT_EQ(threads.after(kNoThread), *expected.begin());
      ASSERT_EQ(threads.after(kMaxThreads - 1), *expected.begin());
    }
  }
}

}  // namespace
}  // namespace heddle::test
