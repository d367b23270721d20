#pragma once

#include <smallarea/core/fit.hpp>
#include <smallarea/core/types.hpp>

namespace smallarea {

/// A prediction interval for each target.
struct Intervals {
  Eigen::ArrayXd lower{};
  Eigen::ArrayXd upper{};
};

namespace detail {

/// The estimate plus two offsets, within the target's range. A linear predictor can leave that
/// range, so the estimate is brought into it first.
template <class Model>
Intervals around(const Fit<Model>& fit, const Eigen::ArrayXd& down, const Eigen::ArrayXd& up) {
  const Range range = range_of(fit.model());
  const auto cut = [&](const Eigen::ArrayXd& values) -> Eigen::ArrayXd {
    return values.max(range.lower).min(range.upper);
  };
  const Eigen::ArrayXd centre = cut(fit.estimate());
  return {cut(centre + down), cut(centre + up)};
}

}  // namespace detail

}  // namespace smallarea
