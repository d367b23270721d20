#pragma once

#include <smallarea/core/types.hpp>
#include <smallarea/linking/detail/normal_on_link.hpp>

namespace smallarea {

/// An area's value is normal, with mean x'beta and the area variance.
struct Normal : detail::NormalOnLink<IdentityLink> {
  using NormalOnLink::NormalOnLink;

  /// Adds a known variance to the area variance of each area, sampled or not. For the mean of N
  /// units whose variance is S, it is S / N.
  Normal(const MatrixRef& matrix, const CheckedArrayRef& extra)
      : NormalOnLink(matrix), extra_variance(extra) {}

  Eigen::ArrayXd extra_variance{};  ///< Empty for none.

  [[nodiscard]] static Moments moments(double location, double area_variance) {
    return {location, area_variance};
  }
};

}  // namespace smallarea
