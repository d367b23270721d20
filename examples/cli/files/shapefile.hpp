#pragma once

#include <string>

#include "files/file.hpp"

namespace cli {

/// A row for each record of the .shp, .shx and .dbf files. It reads the .cpg and .prj too, if there
/// are any. A build without shapelib refuses.
File read_shapefile(const std::string& path, const Reading& reading);

}  // namespace cli
