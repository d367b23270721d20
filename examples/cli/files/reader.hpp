#pragma once

#include <string>

#include "files/file.hpp"

namespace cli {

/// The table in a file's bytes, whatever their format.
File parse_file(std::string bytes, const std::string& source, const Reading& reading);

/// Reads a file, or standard input for "-".
File read_file(const std::string& path, const Reading& reading);

/// GeoJSON or a shapefile, of up to 1 GiB.
File read_map(const std::string& path, const Reading& reading);

}  // namespace cli
