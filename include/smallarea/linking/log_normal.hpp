#pragma once

#include <cmath>

#include <smallarea/core/types.hpp>
#include <smallarea/linking/detail/normal_on_link.hpp>

namespace smallarea {

/// The log of an area's value is normal, with mean x'beta and the area variance.
struct LogNormal : detail::NormalOnLink<LogLink> {
  using NormalOnLink::NormalOnLink;

  [[nodiscard]] static Moments moments(double location, double area_variance) {
    const double mean = std::exp(location + (area_variance / 2));
    return {mean, mean * mean * std::expm1(area_variance)};
  }
};

}  // namespace smallarea
