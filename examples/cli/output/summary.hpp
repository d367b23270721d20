#pragma once

#include <string>

#include "output/result.hpp"

namespace cli {

/// The fit, the engine and the warnings, for a person to read.
std::string to_summary(const Result& result);

}  // namespace cli
