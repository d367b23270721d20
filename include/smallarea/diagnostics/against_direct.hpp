#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include <boost/math/special_functions/gamma.hpp>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/numeric/quantiles.hpp>

// Brown, Chambers, Heady and Heasman (2001): do the model's estimates agree with the direct ones?
// Each of these leaves out the areas that lack one of its values.

namespace smallarea {

struct BrownTest {
  double statistic = 0;
  Index freedom = 0;
  double p_value = 1;
};

/// The sum of (direct - estimate)^2 / (sampling variance + MSPE), against chi-squared. The two
/// estimates are correlated, so the test rejects less often than its level says.
template <class Caller = void>
[[nodiscard]] std::optional<BrownTest> brown_test(const CheckedArrayRef& direct,
                                                  const CheckedArrayRef& sampling_variance,
                                                  const CheckedArrayRef& estimate,
                                                  const CheckedArrayRef& mspe) {
  for (const Index size : {sampling_variance.size(), estimate.size(), mspe.size()})
    detail::require_size(size, direct.size(), "estimate", "values");
  BrownTest test;
  for (Index area = 0; area < direct.size(); ++area) {
    const double term =
        std::pow(direct[area] - estimate[area], 2) / (sampling_variance[area] + mspe[area]);
    if (!std::isfinite(term + mspe[area])) continue;
    test.statistic += term;
    ++test.freedom;
  }
  if (test.freedom == 0) return std::nullopt;
  test.p_value = boost::math::gamma_q(static_cast<double>(test.freedom) / 2, test.statistic / 2,
                                      detail::MathPolicy<Caller>{});
  return test;
}

/// The least-squares line of the direct estimates on the model's. Unbiased estimates leave it near
/// the diagonal.
struct Agreement {
  double correlation = 0;
  double intercept = 0;
  double slope = 0;
};

/// Nothing for fewer than three areas, or if either kind of estimate is constant.
[[nodiscard]] inline std::optional<Agreement> agreement(const CheckedArrayRef& direct,
                                                        const CheckedArrayRef& estimate) {
  detail::require_size(estimate.size(), direct.size(), "estimate", "values");
  const auto used = detail::indices_where(
      direct.size(), [&](Index k) { return std::isfinite(direct[k] + estimate[k]); });
  const auto count = static_cast<double>(used.size());
  double x = 0;
  double y = 0;
  for (const Index k : used) {
    x += estimate[k] / count;
    y += direct[k] / count;
  }
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (const Index k : used) {
    xx += (estimate[k] - x) * (estimate[k] - x);
    xy += (estimate[k] - x) * (direct[k] - y);
    yy += (direct[k] - y) * (direct[k] - y);
  }
  constexpr double rounding = 1e-24;  // Of a squared value.
  if (count < 3 || xx <= rounding * count * x * x || yy <= rounding * count * y * y)
    return std::nullopt;
  return Agreement{std::clamp(xy / std::sqrt(xx) / std::sqrt(yy), -1.0, 1.0), y - (x * xy / xx),
                   xy / xx};
}

}  // namespace smallarea
