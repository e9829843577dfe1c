// Examples in the docs are excerpts of compiled sources and of golden files, and links lead somewhere.

#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "harness/core/files.h"
#include "tests/support/process.h"

namespace heddle::test {
namespace {

using Lines = std::vector<std::string>;

Lines unindented_lines(const std::string& path) {
  Lines lines;
  std::istringstream text(detail::read_file(path));
  for (std::string line; std::getline(text, line);)
    lines.push_back(line.erase(0, line.find_first_not_of(' ')));
  return lines;
}

Lines pages() {
  Lines paths = detail::files_under(source_path("docs"));
  std::erase_if(paths, [](const std::string& path) { return !path.ends_with(".md"); });
  paths.push_back(source_path("README.md"));
  paths.push_back(source_path("DEVELOPERS.md"));
  return paths;
}

// The path in "<!-- from: PATH -->", or nothing.
std::string quoted_source(const std::string& line) {
  const std::string opening = "<!-- from: ";
  return line.starts_with(opening) ? line.substr(opening.size(), line.rfind(" -->") - opening.size()) : "";
}

TEST(Docs, EveryExampleStandsInItsSource) {
  int examples = 0;
  for (const std::string& page : pages()) {
    const Lines lines = unindented_lines(page);
    for (auto fence = lines.begin() + 1; fence < lines.end(); ++fence) {
      if (!fence->starts_with("```")) continue;
      SCOPED_TRACE(page + ":" + std::to_string(fence - lines.begin() + 1));
      const auto closing = std::find(fence + 1, lines.end(), "```");
      const std::string source = quoted_source(fence[-1]);
      if (source.empty()) {
        EXPECT_TRUE(*fence != "```cpp" && *fence != "```c") << "code needs a <!-- from: PATH --> line";
      } else {
        const Lines original = unindented_lines(source_path(source));
        EXPECT_TRUE(std::search(original.begin(), original.end(), fence + 1, closing) != original.end())
            << "not in " << source;
        ++examples;
      }
      ASSERT_TRUE(closing != lines.end());
      fence = closing;
    }
  }
  EXPECT_GT(examples, 0);
}

TEST(Docs, EveryRelativeLinkLeadsToAFile) {
  for (const std::string& page : pages()) {
    bool in_code = false;
    for (const std::string& line : unindented_lines(page)) {
      in_code ^= line.starts_with("```");
      for (std::size_t at = 0; !in_code && (at = line.find("](", at)) != std::string::npos;) {
        at += 2;
        const std::string link = line.substr(at, line.find_first_of(")#", at) - at);
        const bool in_span = std::count(line.begin(), line.begin() + at, '`') % 2 == 1;
        if (in_span || link.find("://") != std::string::npos) continue;
        EXPECT_TRUE(std::filesystem::exists(std::filesystem::path(page).parent_path() / link))
            << page << ": " << link;
      }
    }
  }
}

}  // namespace
}  // namespace heddle::test
