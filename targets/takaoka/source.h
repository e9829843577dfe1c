#pragma once

#include <string>

namespace takaoka {

inline std::string example(int number) {
  return "Takaoka, A Systematic Approach to Parallel Program Verification, example " + std::to_string(number);
}

}  // namespace takaoka
