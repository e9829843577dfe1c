#pragma once

#include <string>

namespace olderog_apt {

inline std::string place(const std::string& where) {
  return "Olderog and Apt, Using Transformations to Verify Parallel Programs, " + where;
}

}  // namespace olderog_apt
