#pragma once

#include <optional>
#include <string>

#include "harness/report/summary.h"

namespace heddle::detail {

// The fields that a campaign adds to the JSON result; docs/campaigns.md lists them.
std::string summary_as_json(const Summary& summary);

// Nothing for the result of another command. Throws UsageError for one that is damaged or newer.
std::optional<Summary> summary_from_json(const std::string& text);

// A finding with its whole trace.
std::string finding_to_text(const Finding& finding);
Finding finding_from_text(const std::string& text);

}  // namespace heddle::detail
