#pragma once

#include <string>

#include "analysis/result.hpp"

namespace analysis {

/// The plots of an estimate, or of a study, as HTML.
std::string estimate_figures(const Result& result);
std::string study_figures(const Result& result);

/// The finite values' median. NaN if there are none.
double median(std::vector<double> values);

}  // namespace analysis
