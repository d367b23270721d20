#pragma once

#include <smallarea/models/unit_level.hpp>
#include <smallarea/sampling/unit_counts.hpp>

namespace smallarea {

/// A unit's count has the mean exposure * exp(x'beta + its area's effect). The target is the area's
/// mean of that rate.
using UnitPoisson = UnitLevel<PoissonUnits>;
using UnitNegativeBinomial = UnitLevel<NegativeBinomialUnits>;

}  // namespace smallarea
