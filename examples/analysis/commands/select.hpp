#pragma once

#include <string>
#include <vector>

#include "analysis/commands/fitted.hpp"

namespace analysis {

/// The covariates and factors that the task's criterion does without, in fits by maximum
/// likelihood.
std::vector<std::string> terms_to_leave_out(const Task& task, const Reader& read);

void describe_selection(const Task& task, Labels& labels);

}  // namespace analysis
