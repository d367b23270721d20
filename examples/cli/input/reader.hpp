#pragma once

#include <string>

#include "input/table.hpp"

namespace cli {

/// Reads a table of UTF-8 text with a header line, separated by tabs, commas or semicolons.
/// The path - is standard input.
Table read_table(const std::string& path);

}  // namespace cli
