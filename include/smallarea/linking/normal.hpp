#pragma once

#include <smallarea/core/types.hpp>
#include <smallarea/linking/detail/normal_on_link.hpp>

namespace smallarea {

/// An area's value is normal, with mean x'beta and the area variance.
struct Normal : detail::NormalOnLink<IdentityLink> {
  using NormalOnLink::NormalOnLink;

  [[nodiscard]] static Moments moments(double location, double area_variance) {
    return {location, area_variance};
  }
};

}  // namespace smallarea
