#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <smallarea/core/fit.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/resampling/detail/means.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// How a double bootstrap takes its estimated bias b out of the first level's mean squared error x.
/// All are close to x - b where b is small.
enum class Correction : std::uint8_t {
  h1,     ///< max(x - b, 0).
  h2,     ///< Hall and Maiti: x exp(-b / (x + b)) where b > 0.
  h3,     ///< Hall and Maiti: with atan(m b) / m for b. It alone depends on the units of the data.
  h4,     ///< Chatterjee and Lahiri: 2 x / (1 + exp(2 b / x)), with b at most x.
  clamp,  ///< Erciulescu and Fuller: x - b, kept between 0.83 x and 1.60 x.
};

namespace detail {

/// H(x, b), and its slopes, which carry the Monte Carlo errors of x and b to the result.
struct Corrected {
  double value = 0;
  double error_slope = 0;
  double bias_slope = 0;
  bool clamped = false;
};

inline Corrected correct(Correction correction, double x, double b, double areas) {
  const Corrected plain{x - b, 1, -1};
  if (x == 0) return {.clamped = b != 0};  // Every replicate was predicted exactly.
  switch (correction) {
    case Correction::h1:
      // The slopes stay: how far the result is from leaving the bound is as uncertain as x - b.
      return x > b ? plain : Corrected{0, 1, -1, true};
    case Correction::h2: {
      if (b <= 0) return plain;
      const double share = b / (x + b);
      const double factor = std::exp(-share);
      return {x * factor, factor * (1 + share * (1 - share)), -factor * (1 - share) * (1 - share)};
    }
    case Correction::h3: {
      const double damped = std::atan(areas * b) / areas;
      const double slope = 1 / (1 + areas * b * areas * b);
      if (b <= 0) return {x - damped, 1, -slope};
      const double ratio = x / (x + damped);
      return {x * ratio, ratio * (2 - ratio), -ratio * ratio * slope};
    }
    case Correction::h4: {
      // Past b = x the expansion behind the correction has broken down, and the formula would fall
      // to 0 exponentially fast.
      const double ratio = std::min(b / x, 1.0);
      const double half = 1 / (1 + std::exp(2 * ratio));
      const double slope = b > x ? 0 : -4 * half * (1 - half);
      return {2 * x * half, 2 * half - slope * ratio, slope, b > x};
    }
    case Correction::clamp: {
      constexpr double lowest = 0.83;
      constexpr double highest = 1.60;
      if (x - b < lowest * x) return {lowest * x, lowest, 0, true};
      if (x - b > highest * x) return {highest * x, highest, 0, true};
    }
  }
  return plain;
}

/// The lanes whose fit has a variance at its lower bound.
template <class Parameters>
LaneMask on_floor(const Refits<Parameters>& refits) {
  LaneMask found{};
  for_each_lane(refits.succeeded, [&](std::size_t lane) {
    found[lane] = refits.estimates[lane].status == Status::boundary;
  });
  return found;
}

inline void clear_lanes(LaneArray& array, LaneMask which) {
  for_each_lane(which, [&](std::size_t lane) { array.row(static_cast<Index>(lane)).setZero(); });
}

/// Runs a double bootstrap whose `fill` gives the first-level error and the estimate of its bias.
template <class Model, class Fill>
Mspe double_bootstrap(const Fit<Model>& fit, const Plan& plan, Correction correction,
                      ExecutorRef executor, const Fill& fill) {
  const Means means = replicate_means<true>(fit, plan, executor, fill);
  if (fit.status() == Status::boundary && has_floor(fit.model())) {
    Mspe plain = means.result(fit, Eigen::ArrayXd::Zero(fit.estimate().size()), 0);
    for (Index target = 0; target < plain.value.size(); ++target)
      plain.flags.set(target, Flag::uncorrected);
    return plain;
  }
  const auto areas = static_cast<double>(fit.sampled_areas().size());
  Eigen::ArrayXd value = means.error();
  const Eigen::ArrayXd bias = means.bias();
  Eigen::ArrayXd error_slope(value.size());
  Eigen::ArrayXd bias_slope(value.size());
  Flags flags = fit.flags();
  for (Index target = 0; target < value.size(); ++target) {
    const Corrected corrected = correct(correction, value[target], bias[target], areas);
    value[target] = corrected.value;
    error_slope[target] = corrected.error_slope;
    bias_slope[target] = corrected.bias_slope;
    if (corrected.clamped) flags.set(target, Flag::clamped);
  }
  Mspe result = means.result(fit, value, error_slope, bias_slope);
  result.flags = flags;
  return result;
}

}  // namespace detail

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
