#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include <smallarea/core/flags.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/survey/direct_estimates.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// How the variances of small areas borrow from each other.
enum class Smoothing : std::uint8_t {
  pool,  ///< One constant times the variance that the area's weights and clusters imply.
  gvf,   ///< A generalized variance function: that, times a fitted power of the sample size.
};

namespace detail {

/// Fits mean = exp(a + b x) to values whose spread is proportional to their mean, by Newton's
/// method for b with a profiled out. Unlike a regression of logs it takes zeros, and is not too
/// low.
inline std::array<double, 2> fit_variance_function(const Eigen::ArrayXd& values,
                                                   const Eigen::ArrayXd& x,
                                                   const Eigen::ArrayXd& weights, bool free_power) {
  // The power lies near 0, and a longer step could leave one area with all the weight.
  constexpr double longest_step = 0.5;
  // About the rounding of a step.
  constexpr double tolerance = 1e-12;
  // A power that is still moving after these has no finite estimate.
  constexpr int most_steps = 100;
  const Eigen::ArrayXd centred = x - (weights * x).sum() / weights.sum();
  double power = 0;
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

/// The error of a fitted power makes its function too high on average towards the ends of `x`, and
/// too low between them. This is the log of that bias, to first order: half the variance of the
/// fitted log, less the straight line that the fit takes up. `residuals` are relative ones.
inline Eigen::ArrayXd variance_function_bias(const Eigen::ArrayXd& residuals,
                                             const Eigen::ArrayXd& x,
                                             const Eigen::ArrayXd& weights) {
  // Beyond this the first order says little, and a variance had better stay too high.
  constexpr double largest = 0.2;
  const Eigen::ArrayXd shares = weights / weights.sum();
  const Eigen::ArrayXd centred = x - (shares * x).sum();
  const double second = (shares * centred.square()).sum();
  const double third = (shares * centred.cube()).sum();
  const double of_power = (shares * centred * residuals / second).square().sum();
  return (of_power / 2 * (centred.square() - second - centred * third / second))
      .min(largest)
      .max(-largest);
}

/// For estimates that did not come from `direct_estimates`: their variances are taken to be
/// unbiased, and to fall with the sample size.
inline WorkingVariances by_sample_size(const DirectEstimates& direct) {
  const Eigen::ArrayXd shape = tabulate(direct.sizes.size(), [&](Index area) {
    const auto& estimate = direct.estimate[static_cast<std::size_t>(area)];
    if (!estimate) return 0.0;
    return (direct.statistic == Statistic::total ? *estimate * *estimate : 1) /
           std::max(direct.sizes[area], 1.0);
  });
  return {shape, shape, (shape > 0).select(direct.sizes - 1, 0)};
}

}  // namespace detail

/// Replaces every variance with a fitted one, and fills in those that are empty. An exact area
/// keeps its 0.
///
/// In a small area a variance by replication is biased. A working model, with a variance between
/// an area's clusters and one within them, gives both its expectation under the very replicates and
/// the estimate's true variance. The result is the latter, scaled by the pooled ratio of observed
/// to expected. An area counts by its clusters less 1, and a variance of 0 counts as the estimate
/// that it is.
[[nodiscard]] inline DirectEstimates smooth_variances(DirectEstimates direct,
                                                      Smoothing smoothing = Smoothing::pool) {
  detail::require(direct.statistic != Statistic::total || !direct.negative_values, "smooth",
                  "with negative values, a total says nothing of its variance; smooth the "
                  "variances of the means instead");
  const Index count = direct.sizes.size();
  const auto exact = [&](Index area) { return direct.flags.has(area, Flag::exact); };
  const auto variance = [&](Index area) -> std::optional<double>& {
    return direct.variance[static_cast<std::size_t>(area)];
  };
  if (const Index whole = direct.flags.count(Flag::exact);
      whole > 0 && whole + direct.flags.count(Flag::unsampled) == count)
    return direct;
  const detail::WorkingVariances working =
      direct.working.actual.size() == count ? direct.working : detail::by_sample_size(direct);
  detail::require(
      working.actual.allFinite() && working.expected.allFinite(), "smooth",
      "the weights or denominators are too large or too small for double precision; rescale them");
  const Eigen::ArrayXd weights = detail::tabulate(count, [&](Index area) {
    if (exact(area)) return 0.0;
    return variance(area) || direct.flags.has(area, Flag::zero_variance) ? working.weight[area] : 0;
  });
  const Eigen::ArrayXd values = detail::tabulate(count, [&](Index area) {
    return weights[area] > 0 ? variance(area).value_or(0) / working.expected[area] : 0;
  });
  detail::require(values.maxCoeff() > 0, "smooth", "no area has a variance of its own to smooth");
  const Eigen::ArrayXd x = direct.sizes.max(1).log();
  const auto [level, power] =
      detail::fit_variance_function(values, x, weights, smoothing == Smoothing::gvf);
  Eigen::ArrayXd logs = level + power * x;
  if (smoothing == Smoothing::gvf)
    logs -= detail::variance_function_bias(values / logs.exp() - 1, x, weights);
  // The areas share their replicates, so the largest relative error bounds that of any mean of
  // them.
  const double relative_se =
      detail::tabulate(count, [&](Index area) {
        return exact(area) ? 0 : direct.monte_carlo_se[area] / variance(area).value_or(1);
      }).maxCoeff();
  for (Index area = 0; area < count; ++area) {
    if (exact(area) || working.actual[area] <= 0 ||
        !direct.estimate[static_cast<std::size_t>(area)])
      continue;
    const double smoothed = working.actual[area] * std::exp(logs[area]);
    variance(area) = smoothed;
    direct.monte_carlo_se[area] = relative_se * smoothed;
    direct.flags.set(area, Flag::smoothed);
  }
  return direct;
}

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
