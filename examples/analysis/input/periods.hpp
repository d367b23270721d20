#pragma once

#include "analysis/input/view.hpp"
#include "analysis/text/dates.hpp"

namespace analysis {

/// Whole numbers as they are, with no unit, or else dates in their calendar unit.
Steps read_periods(const Field& field, const Task& task);

}  // namespace analysis
