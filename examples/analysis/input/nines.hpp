#pragma once

#include <optional>
#include <vector>

namespace analysis {

/// A value such as 9999 or -999.9 that lies farther from the other values than these span.
std::optional<double> outlying_nines(const std::vector<double>& values);

}  // namespace analysis
