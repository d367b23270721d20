#pragma once

#include <cstdint>

namespace smallarea {

/// The weight that a jackknife gives to the deletion of an area.
enum class JackknifeWeights : std::uint8_t {
  equal,      ///< (m - 1) / m, for m sampled areas.
  leverage,   ///< One minus the area's least-squares leverage, which tames outlying covariates.
  precision,  ///< The same, in the regression that is weighted by the inverse sampling variances.
};

}  // namespace smallarea
