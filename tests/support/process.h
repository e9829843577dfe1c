#pragma once

#include <string>
#include <vector>

namespace heddle::test {

// A folder that is removed with all it holds.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  const std::string& path() const { return path_; }
  std::string operator/(const std::string& name) const { return path_ + "/" + name; }

 private:
  std::string path_;
};

struct Finished {
  int status = 0;  // 128 + N for signal N.
  std::string out;
  std::string err;
};

// Runs a program in `folder`, with no standard input, and waits for it.
Finished run_process(const std::vector<std::string>& command, const std::string& folder);

std::string source_path(const std::string& relative);
std::string binary_path(const std::string& relative);

// Fails the test unless `actual` equals the file, which is named relative to the checkout.
// With HEDDLE_UPDATE_GOLDEN set it writes the file instead.
void expect_golden(const std::string& relative, const std::string& actual);

}  // namespace heddle::test
