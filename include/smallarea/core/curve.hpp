#pragma once

#include <smallarea/core/model.hpp>

namespace smallarea {

/// A function that never falls, through which normal targets are seen. It refers to no state.
struct Curve {
  double (*value)(double) = nullptr;
  /// The means and variances of its values, from those of the targets.
  Posterior (*moments)(const Posterior&) = nullptr;
  bool exponential = false;  ///< Whether those grow exponentially with a target's variance.
};

}  // namespace smallarea
