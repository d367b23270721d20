#pragma once

#include <string>
#include <string_view>

#include "files/file.hpp"

namespace cli {

/// The table in UTF-8 text. Titles and notes around it are left out, and reported.
File read_delimited(std::string_view text, const std::string& source, const Reading& reading);

}  // namespace cli
