#pragma once

#include <string>

#include "files/file.hpp"

namespace cli {

/// A row for each feature, with its properties as columns, and its polygons. Other geometries give
/// a feature no shape.
File read_geojson(const std::string& text, const std::string& source);

}  // namespace cli
