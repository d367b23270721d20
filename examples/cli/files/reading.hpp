#pragma once

#include <string>
#include <vector>

#include "analysis/message.hpp"

namespace cli {

/// How files are read. An empty string is a setting that the reader works out itself.
struct Reading {
  std::string encoding{};
  std::string separator{};  ///< comma, semicolon, tab, bar or spaces.
  /// Those that the options name. They tell a header from a title.
  std::vector<std::string> columns{};
  /// What the reader decided or left out, which the user should know.
  analysis::Notes notes{};
};

}  // namespace cli
