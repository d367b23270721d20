#pragma once

#include <string>

#include "analysis/result.hpp"

namespace cli {

/// The result's table. Each number is the shortest that reads back as the same double.
std::string to_csv(const analysis::Result& result);

}  // namespace cli
