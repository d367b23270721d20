#pragma once

#include <string>
#include <string_view>

#include "files/bytes.hpp"
#include "files/file.hpp"

namespace cli {

/// Whether a file that starts so is one of Stata, SPSS or SAS.
bool is_package_file(std::string_view bytes);

/// The table in a file of Stata, SPSS or SAS, with every kind of missing value as a missing one.
/// `start` has the bytes that were read already.
File read_package_file(std::string start, Bytes& bytes, const Reading& reading);

}  // namespace cli
