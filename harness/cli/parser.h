#pragma once

#include <string>
#include <vector>

#include "harness/cli/command.h"

namespace heddle::detail {

struct ParsedCommandLine {
  const Command* command = nullptr;  // Null if the help or the version was asked for, and has been printed.
  Invocation call;
};

// `arguments` leaves out the program's name. Both throw UsageError.
ParsedCommandLine parse_command_line(const std::string& program, std::vector<std::string> arguments);

// Heddle's flags among libFuzzer's, which skips those that start with two dashes. The value of
// --target=NAME becomes the only operand.
Invocation parse_libfuzzer_command_line(const std::vector<std::string>& arguments);

}  // namespace heddle::detail
