#include "harness/cli/builtin.h"

namespace heddle::detail {

void add_explore_command(CommandLine& /*cli*/) {}

}  // namespace heddle::detail
