#include "tests/support/process.h"

#include <gtest/gtest.h>
#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <stdexcept>

#include "harness/core/files.h"
#include "harness/core/text.h"

namespace heddle::test {

TemporaryFolder::TemporaryFolder() : path_(std::filesystem::temp_directory_path() / "heddle-test-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

Finished run_process(const std::vector<std::string>& command, const std::string& folder) {
  const TemporaryFolder streams;
  std::string line = "cd " + detail::shell_word(folder) + " && exec";
  for (const std::string& word : command) line += " " + detail::shell_word(word);
  line += " </dev/null >" + detail::shell_word(streams / "out") + " 2>" + detail::shell_word(streams / "err");
  const int status = std::system(line.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          detail::read_file(streams / "out"), detail::read_file(streams / "err")};
}

std::string source_path(const std::string& relative) { return HEDDLE_SOURCE_DIR "/" + relative; }
std::string binary_path(const std::string& relative) { return HEDDLE_BINARY_DIR "/" + relative; }

void expect_golden(const std::string& relative, const std::string& actual) {
  if (std::getenv("HEDDLE_UPDATE_GOLDEN") != nullptr)
    detail::write_file_atomically(source_path(relative), actual);
  EXPECT_EQ(detail::read_file(source_path(relative)), actual) << "against " << relative;
}

}  // namespace heddle::test
