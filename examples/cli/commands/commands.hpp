#pragma once

#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// Predicts each area, with its MSPE and interval.
Result estimate(Options options);

/// Measures the engines' bias on the user's design, by simulation.
Result study(Options options);

Result direct(Options options);

}  // namespace cli
