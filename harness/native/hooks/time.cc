// Clocks and sleeps, in virtual time.

#include <sys/time.h>

#include <cerrno>
#include <ctime>

#include "harness/native/threads/waiting.h"

namespace heddle::detail::native {
namespace {

timespec time_on(clockid_t clock) {
  const Nanoseconds time = origin_of(clock) + read_time(running());
  return {time / kSecond, time % kSecond};
}

int sleep_for(const timespec& duration) {
  if (!is_valid(duration) || duration.tv_sec < 0) return EINVAL;
  sleep_until(running(), deadline_after(duration));
  return 0;
}

}  // namespace

HEDDLE_INTERCEPT(clock_gettime)(clockid_t clock, timespec* time)->int {
  *time = time_on(clock);
  return 0;
}

HEDDLE_INTERCEPT(timespec_get)(timespec* time, int base)->int {
  *time = time_on(CLOCK_REALTIME);
  return base;
}

HEDDLE_INTERCEPT(gettimeofday)(timeval* time)->int {
  const timespec now = time_on(CLOCK_REALTIME);
  if (time != nullptr) *time = {now.tv_sec, now.tv_nsec / 1000};
  return 0;
}

HEDDLE_INTERCEPT(time)(time_t* time)->time_t {
  const time_t now = time_on(CLOCK_REALTIME).tv_sec;
  if (time != nullptr) *time = now;
  return now;
}

HEDDLE_INTERCEPT(clock)()->clock_t { return read_time(running()) / (kSecond / CLOCKS_PER_SEC); }

HEDDLE_INTERCEPT(nanosleep)(const timespec* duration)->int {
  if (sleep_for(*duration) == 0) return 0;
  errno = EINVAL;
  return -1;
}

HEDDLE_INTERCEPT(clock_nanosleep)(clockid_t clock, int flags, const timespec* time)->int {
  if ((flags & TIMER_ABSTIME) == 0 || !is_valid(*time)) return sleep_for(*time);
  sleep_until(running(), deadline_at(clock, *time));
  return 0;
}

HEDDLE_INTERCEPT(thrd_sleep)(const timespec* duration)->int { return sleep_for(*duration) == 0 ? 0 : -2; }
HEDDLE_INTERCEPT(sleep)(unsigned seconds)->unsigned { return sleep_for({seconds, 0}); }

HEDDLE_INTERCEPT(usleep)(unsigned microseconds)->int {
  return sleep_for({microseconds / 1'000'000, microseconds % 1'000'000 * 1000L});
}

// With no descriptors these two are sleeps.
HEDDLE_INTERCEPT(poll)(void* /*descriptors*/, unsigned long count, int milliseconds)->int {
  if (count != 0 || milliseconds < 0) unsupported("poll");
  return sleep_for({milliseconds / 1000, milliseconds % 1000 * 1'000'000L});
}

HEDDLE_INTERCEPT(select)
(int count, void* /*read*/, void* /*write*/, void* /*error*/, const timeval* time)->int {
  if (count != 0 || time == nullptr) unsupported("select");
  return sleep_for({time->tv_sec + time->tv_usec / 1'000'000, time->tv_usec % 1'000'000 * 1000});
}

}  // namespace heddle::detail::native
