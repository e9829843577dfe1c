#include "harness/cli/builtin.h"

namespace heddle::detail {

void add_campaign_command(CommandLine& /*cli*/) {}

}  // namespace heddle::detail
