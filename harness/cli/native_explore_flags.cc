#include "harness/cli/builtin.h"

namespace heddle::detail {

void add_native_explore_flags(CommandLine& /*cli*/) {}

}  // namespace heddle::detail
