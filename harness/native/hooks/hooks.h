#pragma once

// The state that some hooks keep for one execution.

namespace heddle::detail::native {

void reset_futexes();
void reset_random();
void reset_libc_blocks();
void reset_annotations();

inline void reset_hooks() {
  reset_futexes();
  reset_random();
  reset_libc_blocks();
  reset_annotations();
}

}  // namespace heddle::detail::native
