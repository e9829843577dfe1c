#pragma once

#include <string>

namespace schneider_andrews {

inline std::string section(const std::string& number) {
  return "Schneider and Andrews, Concepts for Concurrent Programming, section " + number;
}

}  // namespace schneider_andrews
