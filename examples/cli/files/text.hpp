#pragma once

#include <string>

#include "files/reading.hpp"

namespace cli {

/// A file's bytes as UTF-8, without a byte-order mark.
std::string decode(std::string bytes, const std::string& source, const Reading& reading);

}  // namespace cli
