#pragma once

#include <threads.h>

#include <cerrno>

namespace heddle::detail::native {

// What a C11 function returns where its pthread counterpart returns `error`.
constexpr int c11_status(int error) {
  switch (error) {
    case 0:
      return thrd_success;
    case EBUSY:
      return thrd_busy;
    case ETIMEDOUT:
      return thrd_timedout;
    default:
      return thrd_error;
  }
}

}  // namespace heddle::detail::native
