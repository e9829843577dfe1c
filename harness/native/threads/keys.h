#pragma once

// pthread keys. Those that were made outside executions keep their numbers and destructors inside them.

#include "harness/native/threads/thread.h"

namespace heddle::detail::native {

void reset_keys();
void destroy_specifics(Thread& self);

}  // namespace heddle::detail::native
