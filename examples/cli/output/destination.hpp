#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <unistd.h>
#include <vector>

namespace cli {

/// A stream that is open already, a device, or a file that only a complete result replaces.
class Destination {
 public:
  /// An empty path and - mean standard output. Fails now, not after a long run, if the file cannot
  /// be written or is one of the inputs.
  Destination(const std::string& option, const std::string& path,
              const std::vector<std::string>& inputs);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  void write(std::string_view text) const;

 private:
  [[noreturn]] void fail() const;
  void replace_file(std::string_view text) const;

  std::string name_;
  std::filesystem::path path_;
  int descriptor_ = STDOUT_FILENO;  // That which is open for it already, or else -1.
  bool in_place_ = true;
};

}  // namespace cli
