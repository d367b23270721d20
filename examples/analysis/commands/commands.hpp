#pragma once

#include "analysis/commands/fitted.hpp"
#include "analysis/execution.hpp"
#include "analysis/request/task.hpp"
#include "analysis/result.hpp"

namespace analysis {

// The first two add to the description of the fit in `result`.

/// Predicts each area, with its MSPE and interval.
void estimate(const Fitted& fitted, const Request& request, const Execution& execution,
              Result& result);

/// Measures the engines' bias on the user's design, by simulation.
void study(const Fitted& fitted, Request request, const Execution& execution, Result& result);

Result direct(const Task& request, const Execution& execution);

/// Makes the areas' means and variances from survey records, and fits the model to them.
std::shared_ptr<const Fitted> fit_survey(const Request& given, const Task& task,
                                         const Execution& execution);

}  // namespace analysis
