#pragma once

// catalogue.tsv: the right answers for the example targets. They were computed without Heddle, by an
// explicit-state script and, where the last column says so, by SPIN as well.

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace heddle::test {

struct CatalogueRow {
  std::string check;
  std::string expected;
  std::string detail;

  // The length of a shortest counterexample, if the row gives one.
  std::optional<int> shortest() const;
};

// A target with its parameters fixed.
struct Subject {
  std::string target;
  std::string instance;  // "ring(2,2)", "copy"; empty for a target without parameters.
  std::vector<CatalogueRow> rows;

  std::map<std::string, std::string> params() const;
  // 0 if no row says.
  long states() const;
  std::string title() const { return instance.empty() ? target : target + "@" + instance; }
};

// Both throw std::runtime_error for a line or an instance that they do not understand.
std::vector<Subject> parse_catalogue(const std::string& text);
const std::vector<Subject>& catalogue();

std::vector<std::string> split(const std::string& text, const std::string& separator);

}  // namespace heddle::test
