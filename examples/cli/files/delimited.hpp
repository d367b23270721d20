#pragma once

#include <string>
#include <string_view>

#include "files/table.hpp"

namespace cli {

/// The table in UTF-8 text. Titles and notes around it are left out, and reported.
Table read_delimited(std::string_view text, const std::string& source, const Reading& reading);

}  // namespace cli
