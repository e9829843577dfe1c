// The GoogleTest example of the docs.

#include <heddle/gtest.h>

TEST(Locks, PetersonIsSafe) {
  EXPECT_TRUE(heddle::passes(heddle::fuzz("peterson", {.runs = 10'000})));
  EXPECT_TRUE(heddle::passes(heddle::explore("peterson")));
}
