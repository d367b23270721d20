#include <smallarea/estimators/estimating_equations.hpp>

#include "models/compose.hpp"

namespace cli {

Prepared make_unmatched_lognormal(const AreaData& data, const Options& options) {
  if (options.fit == "ml")
    return compose<sa::NormalErrors, sa::LogNormal>(data, options, sa::MaximumLikelihood{});
  return compose<sa::NormalErrors, sa::LogNormal>(data, options, sa::EstimatingEquations{});
}

}  // namespace cli
