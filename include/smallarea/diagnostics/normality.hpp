#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <numbers>
#include <optional>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/numeric/quantiles.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

struct Normality {
  double skewness = 0;
  double kurtosis = 3;
  /// Shapiro and Wilk's W and its p-value. Royston's (1992) approximation holds up to 5,000 values,
  /// and more get neither.
  std::optional<double> shapiro_wilk{};
  std::optional<double> p_value{};
};

namespace detail {

inline double power_series(double x, std::initializer_list<double> coefficients) {
  double total = 0;
  for (const auto* one = coefficients.end(); one != coefficients.begin();)
    total = (total * x) + *--one;
  return total;
}

/// The weights of the sorted values in W.
template <class Caller>
Eigen::ArrayXd shapiro_weights(Index count) {
  const auto n = static_cast<double>(count);
  const Eigen::ArrayXd scores = tabulate(count, [&](Index k) {
    return normal_quantile<Caller>((static_cast<double>(k) + 0.625) / (n + 0.25));
  });
  Eigen::ArrayXd weights = scores / std::sqrt(scores.square().sum());
  if (count == 3) return weights;
  // The outermost one or two are corrected, and the others scaled to keep the length 1.
  const Index outer = count > 5 ? 2 : 1;
  const double u = 1 / std::sqrt(n);
  Eigen::ArrayXd ends = weights.head(outer);
  ends[0] -= power_series(u, {0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056});
  if (outer == 2)
    ends[1] -= power_series(u, {0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633});
  weights *=
      std::sqrt((1 - 2 * ends.square().sum()) / (1 - 2 * weights.head(outer).square().sum()));
  for (Index k = 0; k < outer; ++k) {
    weights[k] = ends[k];
    weights[count - 1 - k] = -ends[k];
  }
  return weights;
}

inline double shapiro_p_value(double w, double n) {
  if (n == 3) return std::max(6 * std::numbers::inv_pi * std::asin(std::sqrt(w)) - 2, 0.0);
  const double gap = std::log1p(-w);
  if (n > 11) {
    const double x = std::log(n);
    return normal_probability((power_series(x, {-1.5861, -0.31082, -0.083751, 0.0038915}) - gap) /
                              std::exp(power_series(x, {-0.4803, -0.082676, 0.0030302})));
  }
  const double room = (0.459 * n) - 2.273 - gap;
  if (room <= 0) return 0;
  return normal_probability(
      (power_series(n, {0.544, -0.39978, 0.025054, -0.0006714}) + std::log(room)) /
      std::exp(power_series(n, {1.3822, -0.77857, 0.062767, -0.0020322})));
}

}  // namespace detail

/// How normal the finite ones of these values look. Nothing for fewer than three, or if they are
/// all alike.
template <class Caller = void>
[[nodiscard]] std::optional<Normality> normality(const CheckedArrayRef& values) {
  std::vector<double> kept(values.begin(), values.end());
  std::erase_if(kept, [](double value) { return !std::isfinite(value); });
  std::sort(kept.begin(), kept.end());
  if (kept.size() < 3 || kept.front() == kept.back()) return std::nullopt;
  Eigen::ArrayXd z = Eigen::ArrayXd::Map(kept.data(), std::ssize(kept));
  z = (z - z.mean()) / (kept.back() - kept.front());
  z /= std::sqrt(z.square().mean());
  Normality found{z.cube().mean(), z.square().square().mean()};
  if (kept.size() > 5000) return found;
  const auto n = static_cast<double>(kept.size());
  const double w =
      std::min(std::pow((detail::shapiro_weights<Caller>(z.size()) * z).sum(), 2) / n, 1.0);
  found.shapiro_wilk = w;
  found.p_value = detail::shapiro_p_value(w, n);
  return found;
}

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
