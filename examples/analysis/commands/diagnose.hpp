#pragma once

#include <vector>

#include "analysis/commands/fitted.hpp"
#include "analysis/result.hpp"

namespace analysis {

/// The columns that say what each row is about: its area, and its period or outcome.
std::vector<Column> key_columns(const Labels& labels);

/// Adds the diagnostics, the residuals and the direct CVs to a result that has its columns.
void diagnose(const Fitted& fitted, const Request& request, Result& result);

}  // namespace analysis
