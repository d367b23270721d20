#pragma once

#include <string>

#include "analysis/result.hpp"

namespace cli {

/// The rows in aligned columns, with rounded numbers, for reading in a terminal. A column without
/// any value is left out.
std::string to_aligned(const analysis::Result& result);

}  // namespace cli
