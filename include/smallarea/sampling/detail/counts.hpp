#pragma once

#include <algorithm>
#include <cmath>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/numeric/quantiles.hpp>
#include <smallarea/detail/simd/math.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Beyond this, a double no longer holds every whole number with room to spare.
inline constexpr double largest_count = 1e15;

inline bool is_count(double value) {
  return value >= 0 && value <= largest_count && value == std::floor(value);
}

inline void require_counts(const Eigen::ArrayXd& data) {
  require_each(
      data.size(), [&](Index area) { return std::isnan(data[area]) || is_count(data[area]); },
      "data", "a count must be a whole number, not negative, and at most 1e15");
}

/// A log that stays finite at 0, so that no cases times the log of no chance is 0.
inline double finite_log(double x) { return std::log(std::clamp(x, 1e-300, 1e300)); }
inline simd::Pack finite_log(const simd::Pack& x) { return log(min(max(x, 1e-300), 1e300)); }

/// A count with its probability, and the probability of no more than it.
struct CountPoint {
  double count;
  double mass;
  double cumulative;
};

/// The smallest count whose cumulative probability reaches u, by a walk from `point`.
/// `ratio(k)` is P(k + 1) / P(k).
template <class Ratio>
double walk_to(double u, CountPoint point, const Ratio& ratio) {
  auto [count, mass, cumulative] = point;
  while (count > 0 && cumulative - mass >= u && mass > 0) {
    cumulative -= mass;
    mass /= ratio(--count);
  }
  while (cumulative < u) {
    mass *= ratio(count);
    if (cumulative + mass == cumulative && ratio(count) < 1)
      break;  // The tail is lost to rounding.
    cumulative += mass;
    ++count;
  }
  return count;
}

/// Below this mean a walk from 0 is quicker than one evaluation of the distribution function.
inline constexpr double short_walk = 150;
/// Above this variance `approximate_count` is within 1e-7 of the right distribution function.
inline constexpr double near_normal = 1e7;

/// The Cornish-Fisher quantile. `skew` is the third central moment over the variance.
template <class Caller>
double approximate_count(double u, double mean, double variance, double skew) {
  const double z = normal_quantile<Caller>(u);
  return std::max(0.0, std::round(mean + (std::sqrt(variance) * z) + (skew * (z * z - 1) / 6)));
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
