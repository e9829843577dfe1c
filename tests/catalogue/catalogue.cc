#include "tests/catalogue/catalogue.h"

#include <algorithm>
#include <stdexcept>

#include "harness/core/files.h"
#include "tests/support/process.h"

namespace heddle::test {

std::vector<std::string> split(const std::string& text, const std::string& separator) {
  std::vector<std::string> parts;
  std::size_t start = 0;
  for (std::size_t end = 0; (end = text.find(separator, start)) != std::string::npos;
       start = end + separator.size()) {
    parts.push_back(text.substr(start, end - start));
  }
  parts.push_back(text.substr(start));
  return parts;
}

std::optional<int> CatalogueRow::shortest() const {
  const std::string prefix = "shortest=";
  return detail.starts_with(prefix) ? std::optional(std::stoi(detail.substr(prefix.size()))) : std::nullopt;
}

std::map<std::string, std::string> Subject::params() const {
  if (instance.empty()) return {};
  if (instance == "copy" || instance == "flip") return {{"f", instance}};
  const std::vector<std::string> sizes = split(instance.substr(instance.find('(') + 1), ",");
  if (!instance.starts_with("ring(") || !instance.ends_with(')') || sizes.size() != 2) {
    throw std::runtime_error("unknown instance " + instance);
  }
  return {{"f", "ring"}, {"n", sizes[0]}, {"k", sizes[1].substr(0, sizes[1].size() - 1)}};
}

long Subject::states() const {
  const auto row =
      std::find_if(rows.begin(), rows.end(), [](const CatalogueRow& one) { return one.check == "states"; });
  return row != rows.end() ? std::stol(row->expected) : 0;
}

std::vector<Subject> parse_catalogue(const std::string& text) {
  std::vector<Subject> subjects;
  for (const std::string& line : split(text, "\n")) {
    if (line.empty() || line == "name\tcheck\texpected\tdetail\tchecked_with") continue;
    const std::vector<std::string> fields = split(line, "\t");
    if (fields.size() != 5) throw std::runtime_error("not five fields: " + line);
    const std::vector<std::string> check = split(fields[1], "@");
    const Subject subject{fields[0], check.size() > 1 ? check[1] : "", {}};
    auto known = std::find_if(subjects.begin(), subjects.end(), [&](const Subject& other) {
      return other.target == subject.target && other.instance == subject.instance;
    });
    if (known == subjects.end()) known = subjects.insert(known, subject);
    known->rows.push_back({check[0], fields[2], fields[3]});
  }
  return subjects;
}

const std::vector<Subject>& catalogue() {
  static const std::vector<Subject> subjects =
      parse_catalogue(detail::read_file(source_path("tests/catalogue/catalogue.tsv")));
  return subjects;
}

}  // namespace heddle::test
