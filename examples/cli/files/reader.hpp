#pragma once

#include <string>

#include "files/table.hpp"

namespace cli {

/// The table in a file's bytes, whatever their format. It has at least one row.
Table parse_table(std::string bytes, const std::string& source, const Reading& reading);

/// Reads a file, or standard input for "-". A row whose cell in `id_column` says that it is a total
/// is refused, dropped or kept, as `reading` asks. Without such a column its first text counts.
Table read_table(const std::string& path, const Reading& reading, const std::string& id_column);

}  // namespace cli
