#pragma once

#include <string>

#include "files/bytes.hpp"
#include "files/file.hpp"

namespace cli {

/// The table in UTF-8 text. Titles and notes around it are left out, and reported.
/// `start` has the bytes that were read already.
File read_delimited(std::string start, Bytes& bytes, const Reading& reading);

}  // namespace cli
