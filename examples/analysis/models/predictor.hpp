#pragma once

#include "analysis/request.hpp"
#include "analysis/result.hpp"

namespace analysis {

// For the area-level models, which can choose their predictor.

/// The default is quadrature.
void settle_predictor(Request& request);

void describe_predictor(const Fitted& fitted, Result& result);

}  // namespace analysis
