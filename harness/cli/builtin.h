#pragma once

#include "harness/cli/command.h"

namespace heddle::detail {

// Each adds some commands, and the flags that only they take.
void add_shared_flags(CommandLine& cli);
void add_run_commands(CommandLine& cli);
void add_explore_command(CommandLine& cli);
void add_native_explore_flags(CommandLine& cli);
void add_proof_commands(CommandLine& cli);
void add_campaign_command(CommandLine& cli);

// For a flag's value. Throws UsageError.
std::uint64_t number_for(const std::string& flag, const std::string& value, std::uint64_t low,
                         std::uint64_t high);
std::chrono::milliseconds duration_for(const std::string& flag, const std::string& value);

}  // namespace heddle::detail
