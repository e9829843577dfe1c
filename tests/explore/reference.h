#pragma once

#include <map>
#include <set>
#include <string>

#include "tests/explore/random_program.h"

namespace heddle::test {

// What `explore --all` should find, worked out from the definitions by brute force. It shares no code with
// the product.
struct Reference {
  explicit Reference(const RandomProgram& program);

  std::size_t states = 0;
  std::size_t transitions = 0;
  std::map<std::string, std::string> checks;
  std::map<std::string, int> shortest;
  std::set<int> finals;
  int deepest_final = 0;
  double p_unsafe = 0;  // Under the uniform scheduler.
};

}  // namespace heddle::test
