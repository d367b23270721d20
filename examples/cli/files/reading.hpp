#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "analysis/message.hpp"
#include "analysis/table.hpp"

namespace cli {

/// How files are read. An empty string is a setting that the reader works out itself.
struct Reading {
  std::string encoding{};
  std::string separator{};  ///< comma, semicolon, tab, bar or spaces.
  std::string decimal{};    ///< point or comma.
  /// Those that the options name. They tell a header from a title.
  std::vector<std::string> columns{};
  /// What a file of more than one piece must keep of a column. Without it, all is text.
  std::function<analysis::ColumnUse(const std::string& name)> use{};
  std::size_t piece = std::size_t{1} << 20U;  ///< The bytes that are read at a time.
  /// Told the bytes that are done, and all of them or else 0.
  std::function<void(std::ptrdiff_t done, std::ptrdiff_t total)> progress{};
  /// What the reader decided or left out, which the user should know.
  analysis::Notes notes{};
};

}  // namespace cli
