#pragma once

#include <string>
#include <string_view>

#include "files/reading.hpp"

namespace cli {

/// A file's bytes as UTF-8, without a byte-order mark.
std::string decode(std::string bytes, const std::string& source, const Reading& reading);

/// The length of the start of `text` that is valid UTF-8.
std::size_t valid_utf8(std::string_view text);

/// Without spaces at either end, be they plain, no-break or invisible ones.
std::string_view trim(std::string_view text);

/// In lower case, trimmed, and with one space for each run of them. Names that fold alike match.
std::string fold(std::string_view text);

}  // namespace cli
