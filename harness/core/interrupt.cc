#include "harness/core/interrupt.h"

#include <sys/times.h>
#include <unistd.h>

namespace heddle::detail {

InterruptScope::InterruptScope() {
  if (depth_++ == 0) requested_ = 0;
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART | SA_ONSTACK;
  sigaction(SIGINT, &action, &previous_interrupt_);
  sigaction(SIGTERM, &action, &previous_terminate_);
}

InterruptScope::~InterruptScope() {
  --depth_;
  sigaction(SIGINT, &previous_interrupt_, nullptr);
  sigaction(SIGTERM, &previous_terminate_, nullptr);
}

// One request often arrives twice, as `timeout` signals both the process and its group. times() is the one
// clock here that a native target's virtual time leaves alone.
void InterruptScope::on_signal(int signal) {
  static long first_request = 0;
  constexpr long kTicksPerSecond = 100;
  tms unused{};
  const long now = times(&unused);
  if (requested_ == 0) first_request = now;
  requested_ = 1;
  if (now - first_request > kTicksPerSecond) _exit(128 + signal);
}

}  // namespace heddle::detail
