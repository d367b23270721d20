#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include <smallarea/core/flags.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/survey/direct_estimates.hpp>

namespace smallarea {

/// How the variances of small areas borrow from each other. For totals, both work on the variance
/// over the squared total.
enum class Smoothing : std::uint8_t {
  pool,  ///< One constant over the area's sample size.
  gvf,   ///< A generalized variance function: a constant times a fitted power of the sample size.
};

namespace detail {

/// Fits mean = exp(a + b x) to values whose spread is proportional to their mean, by Newton's
/// method for b with a profiled out. Unlike a regression of logs it takes zeros, and is not too
/// low.
inline std::array<double, 2> fit_variance_function(const Eigen::ArrayXd& values,
                                                   const Eigen::ArrayXd& x,
                                                   const Eigen::ArrayXd& weights, bool free_power) {
  // The power lies near -1, and a longer step could leave one area with all the weight.
  constexpr double longest_step = 0.5;
  // About the rounding of a step.
  constexpr double tolerance = 1e-12;
  // A power that is still moving after these has no finite estimate.
  constexpr int most_steps = 100;
  const Eigen::ArrayXd centred = x - (weights * x).sum() / weights.sum();
  double power = -1;
  for (int steps = 0; free_power; ++steps) {
    const Eigen::ArrayXd terms = weights * values * (-power * centred).exp();
    const double mean = (terms * centred).sum() / terms.sum();
    const double step = mean / ((terms * (centred - mean).square()).sum() / terms.sum());
    require(steps < most_steps && std::isfinite(step), "smooth",
            "a variance function needs positive variances at both small and large sample sizes; "
            "pool them instead");
    power += std::clamp(step, -longest_step, longest_step);
    if (std::abs(step) < tolerance) break;
  }
  return {std::log((weights * values * (-power * x).exp()).sum() / weights.sum()), power};
}

}  // namespace detail

/// Replaces every variance with a fitted one, and fills in those that are empty. An area counts by
/// its sample size less 1, and a variance of 0 counts as the estimate that it is.
[[nodiscard]] inline DirectEstimates smooth_variances(DirectEstimates direct,
                                                      Smoothing smoothing = Smoothing::pool) {
  detail::require(direct.statistic != Statistic::total || !direct.negative_values, "smooth",
                  "with negative values, a total says nothing of its variance; smooth the "
                  "variances of the means instead");
  const Index count = direct.sizes.size();
  const auto variance = [&](Index area) -> std::optional<double>& {
    return direct.variance[static_cast<std::size_t>(area)];
  };
  const Eigen::ArrayXd unit = detail::tabulate(count, [&](Index area) {
    const auto& estimate = direct.estimate[static_cast<std::size_t>(area)];
    if (!estimate) return 0.0;
    return direct.statistic == Statistic::total ? *estimate * *estimate : 1;
  });
  const Eigen::ArrayXd weights = detail::tabulate(count, [&](Index area) {
    return unit[area] > 0 && (variance(area) || direct.flags.has(area, Flag::zero_variance))
               ? direct.sizes[area] - 1
               : 0;
  });
  const Eigen::ArrayXd values = detail::tabulate(count, [&](Index area) {
    return weights[area] > 0 ? variance(area).value_or(0) / unit[area] : 0;
  });
  detail::require(values.maxCoeff() > 0, "smooth", "no area has a variance of its own to smooth");
  const Eigen::ArrayXd x = direct.sizes.max(1).log();
  const auto [level, power] =
      detail::fit_variance_function(values, x, weights, smoothing == Smoothing::gvf);
  // The areas share their replicates, so the largest relative error bounds that of any mean of
  // them.
  const double relative_se = detail::tabulate(count, [&](Index area) {
                               return direct.monte_carlo_se[area] / variance(area).value_or(1);
                             }).maxCoeff();
  for (Index area = 0; area < count; ++area) {
    if (unit[area] == 0) continue;
    const double smoothed = unit[area] * std::exp(level + (power * x[area]));
    variance(area) = smoothed;
    direct.monte_carlo_se[area] = relative_se * smoothed;
    direct.flags.set(area, Flag::smoothed);
  }
  return direct;
}

}  // namespace smallarea
