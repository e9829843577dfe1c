#include "harness/cli/builtin.h"

namespace heddle::detail {

void add_proof_commands(CommandLine& /*cli*/) {}

}  // namespace heddle::detail
