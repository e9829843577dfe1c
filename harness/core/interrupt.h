#pragma once

#include <csignal>

namespace heddle::detail {

// While one lives, Ctrl-C or SIGTERM asks the command to stop and report. The same signal a second later ends
// the process.
class InterruptScope {
 public:
  InterruptScope();
  InterruptScope(const InterruptScope&) = delete;
  ~InterruptScope();

  static bool requested() { return requested_ != 0; }

 private:
  static void on_signal(int signal);

  static inline volatile std::sig_atomic_t requested_ = 0;
  static inline int depth_ = 0;

  struct sigaction previous_interrupt_ {};
  struct sigaction previous_terminate_ {};
};

}  // namespace heddle::detail
