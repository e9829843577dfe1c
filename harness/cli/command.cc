#include "harness/cli/command.h"

#include <unistd.h>

#include "harness/cli/builtin.h"
#include "harness/core/registry.h"
#include "harness/core/text.h"

namespace heddle::detail {

std::string Invocation::take_target(bool paths_follow) {
  if (operands.empty()) return {};
  std::string first = operands.front();
  if (paths_follow && !has_target(first)) {
    // A word that is neither a target nor a path is most likely a misspelt target.
    const bool is_path = first.find_first_of("/.") != std::string::npos || access(first.c_str(), F_OK) == 0;
    if (is_path || target_names().size() == 1) return {};
  }
  operands.erase(operands.begin());
  return resolve_target_name(first);
}

void Invocation::refuse_more_operands() const {
  if (!operands.empty()) throw UsageError("unexpected argument " + in_quotes(operands.front()));
}

CommandLine& command_line() {
  static CommandLine cli = [] {
    CommandLine builtin;
    add_shared_flags(builtin);
    add_run_commands(builtin);
    add_explore_command(builtin);
    add_native_explore_flags(builtin);
    add_proof_commands(builtin);
    add_campaign_command(builtin);
    return builtin;
  }();
  return cli;
}

}  // namespace heddle::detail
