#include <smallarea/estimators/estimating_equations.hpp>

#include "analysis/models/compose.hpp"

namespace analysis {

namespace {

Prepared make_unmatched_lognormal(const AreaData& data, const Request& request) {
  if (request.fit == "ml")
    return compose<sa::NormalErrors, sa::LogNormal>(data, request, sa::MaximumLikelihood{});
  return compose<sa::NormalErrors, sa::LogNormal>(data, request, sa::EstimatingEquations{});
}

}  // namespace

ModelEntry unmatched_lognormal_entry() {
  return {"unmatched-lognormal",
          {"ml", "estimating-equations"},
          {"variance", "se", "margin", "zero_variance", "predictor", "predictor_draws"},
          factory<read_direct_estimates, make_unmatched_lognormal>(),
          settle_predictor,
          describe_predictor};
}

}  // namespace analysis
