#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace heddle::detail {

// Each throws UsageError with the path and the cause.

inline constexpr std::size_t kMaxInputBytes = std::size_t{256} << 20;

std::string read_file(const std::string& path);

// Readers see the old file or the whole new one, even if the process is killed or the disk fills up.
// Creates the folder. A path that names a device or a pipe is written in place.
void write_file_atomically(const std::string& path, std::string_view contents);

// Whether files could be written there. It creates nothing.
void require_writable_folder(const std::string& folder);
void require_writable_file(const std::string& path);

// The path itself, or the files below a folder in sorted order, hidden ones left out.
std::vector<std::string> files_under(const std::string& path);

}  // namespace heddle::detail
