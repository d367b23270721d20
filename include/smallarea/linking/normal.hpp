#pragma once

#include <cmath>

#include <smallarea/core/densities.hpp>
#include <smallarea/random/stream.hpp>

namespace smallarea {

/// An area's value is normal, with mean x'beta and the area variance.
struct Normal : Regression {
  using Regression::Regression;

  [[nodiscard]] static double draw(double location, double area_variance, const Draw& source) {
    return location + (std::sqrt(area_variance) * source.normal());
  }
};

}  // namespace smallarea
