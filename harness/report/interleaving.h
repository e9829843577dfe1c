#pragma once

#include <string>

#include "harness/core/trace.h"
#include "harness/report/style.h"

namespace heddle::detail {

// The initial values, then the steps with a column for each thread that moves. Too many threads for that
// share one column.
std::string render_interleaving(const Trace& trace, const Failure& failure, const ReportStyle& style);

}  // namespace heddle::detail
