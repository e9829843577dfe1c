#pragma once

#include <memory>
#include <string>

#include "harness/drivers/libfuzzer.h"
#include "heddle/run.h"

namespace heddle::detail {

// A target as libFuzzer expects one to behave: an input's features do not depend on earlier inputs, and a
// failure prints its report and aborts. Throws UsageError.
std::unique_ptr<FuzzClient> make_plain_fuzzer(const std::string& target, Options options);

}  // namespace heddle::detail
