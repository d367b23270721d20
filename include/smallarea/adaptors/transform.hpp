#pragma once

#include <cmath>
#include <cstdint>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea {

/// A scale on which direct estimates y are closer to normal.
enum class Transform : std::uint8_t {
  log,      ///< log y, for y above 0.
  logit,    ///< log(y / (1 - y)), for y strictly between 0 and 1.
  arcsine,  ///< asin(sqrt(y)), for y from 0 to 1.
};

/// Whether the transform can take this estimate.
inline bool takes(Transform transform, double y) {
  if (transform == Transform::arcsine) return y >= 0 && y <= 1;
  return y > 0 && (transform == Transform::log ? std::isfinite(y) : y < 1);
}

/// The transform's derivative.
inline double slope(Transform transform, double y) {
  if (transform == Transform::log) return 1 / y;
  return transform == Transform::logit ? 1 / (y * (1 - y)) : 0.5 / std::sqrt(y * (1 - y));
}

/// The estimates on the transform's scale. `no_sample` stays.
[[nodiscard]] inline Eigen::ArrayXd transformed(Transform transform,
                                                const CheckedArrayRef& direct) {
  const char* cause =
      "a log needs a positive estimate; use arcsine for shares, or a model of counts";
  if (transform == Transform::logit)
    cause = "a logit needs an estimate strictly between 0 and 1; use arcsine, or a model of counts";
  if (transform == Transform::arcsine) cause = "an arcsine needs an estimate from 0 to 1";
  detail::require_each(
      direct.size(), [&](Index k) { return std::isnan(direct[k]) || takes(transform, direct[k]); },
      "data", cause);
  return detail::tabulate(direct.size(), [&](Index k) {
    const double y = direct[k];
    if (transform == Transform::arcsine) return std::asin(std::sqrt(y));
    return std::log(transform == Transform::log ? y : y / (1 - y));
  });
}

/// Their sampling variances on that scale, by the delta method.
[[nodiscard]] inline Eigen::ArrayXd transformed_variance(Transform transform,
                                                         const CheckedArrayRef& direct,
                                                         const CheckedArrayRef& sampling_variance) {
  detail::require_size(sampling_variance.size(), transformed(transform, direct).size(),
                       "sampling_variance", "values");
  detail::require_each(
      direct.size(), [&](Index k) { return !std::isinf(slope(transform, direct[k])); }, "data",
      "a share of 0 or 1 does not tell the size of its sample; give effective sizes");
  return detail::tabulate(direct.size(), [&](Index k) {
    const double factor = slope(transform, direct[k]);
    return sampling_variance[k] * factor * factor;
  });
}

/// The sampling variances of the arcsines of shares, from their effective sample sizes.
[[nodiscard]] inline Eigen::ArrayXd arcsine_variance(const CheckedArrayRef& effective_size) {
  return 0.25 / effective_size;
}

}  // namespace smallarea
