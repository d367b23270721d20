#pragma once

#include <string>

#include "analysis/result.hpp"

namespace analysis {

/// The fit, the engine and the warnings, for a person to read.
std::string to_summary(const Result& result, const Wording& wording);

}  // namespace analysis
