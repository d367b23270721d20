#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "analysis/table.hpp"
#include "files/reading.hpp"

namespace cli {

/// A file's table, and where its rows stand.
struct File {
  std::string name;  ///< For messages.
  analysis::Table table{};
  std::vector<std::size_t> lines{};  ///< Where each row starts, counted from 1.
};

}  // namespace cli
