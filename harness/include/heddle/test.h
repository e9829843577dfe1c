#pragma once

// HEDDLE_TEST: a GoogleTest test whose body Heddle runs under many schedules. Build it with heddle-c++.
//
//   HEDDLE_TEST(Queue, KeepsOrder) { ... }
//   HEDDLE_TEST(Queue, LosesNothing, .exhaustive = true) { ... }
//
// Run as a GoogleTest program, each is a quick test. Given one of Heddle's commands, such as `fuzz
// Queue.KeepsOrder`, each is a target. See docs/native.md.

#include <gtest/gtest-spi.h>
#include <gtest/gtest.h>

#include <memory>
#include <string>

#include "heddle/native.h"
#include "heddle/test_options.h"

namespace heddle::detail {

class FailureDiverter final : public ::testing::ScopedFakeTestPartResultReporter {
 public:
  FailureDiverter() : ScopedFakeTestPartResultReporter(INTERCEPT_ALL_THREADS, nullptr) {}

  void ReportTestPartResult(const ::testing::TestPartResult& result) override {
    if (result.failed()) heddle_fail(result.message(), result.file_name(), result.line_number());
  }

  static void around(void (*action)(void*), void* context) {
    // On the heap, which every execution gets afresh, unlike the real stack.
    const auto diverter = std::make_unique<FailureDiverter>();
    action(context);
  }
};

}  // namespace heddle::detail

#define HEDDLE_TEST(...) HEDDLE_TEST_(__VA_ARGS__, )

#define HEDDLE_TEST_(Suite, Name, ...)                                                        \
  static void heddle_test_##Suite##_##Name();                                                 \
  [[maybe_unused]] static const bool heddle_registered_##Suite##_##Name =                     \
      ::heddle::detail::register_native_test(#Suite "." #Name, &heddle_test_##Suite##_##Name, \
                                             ::heddle::TestOptions{__VA_ARGS__},              \
                                             &::heddle::detail::FailureDiverter::around);     \
  GTEST_TEST(Suite, Name) {                                                                   \
    const std::string report = ::heddle::detail::run_native_test(#Suite "." #Name);           \
    if (!report.empty()) ADD_FAILURE() << report;                                             \
  }                                                                                           \
  static void heddle_test_##Suite##_##Name()
