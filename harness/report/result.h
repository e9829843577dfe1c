#pragma once

#include <functional>
#include <string>

#include "harness/core/outcome.h"
#include "harness/core/target.h"

namespace heddle::detail {

std::string_view name_of(Verdict verdict);
int exit_status_of(Verdict verdict);

Outcome inconclusive_outcome(const std::string& target, const Inconclusive& why);

// What --json writes.
std::string render_json(const Outcome& outcome);

// Runs a command for a caller of heddle/run.h. Inconclusive becomes a verdict.
Result result_of(const std::string& target, const std::function<Outcome()>& command);

}  // namespace heddle::detail
