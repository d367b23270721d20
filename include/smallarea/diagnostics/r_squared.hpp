#pragma once

#include <cmath>
#include <optional>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/detail/algebra/arrays.hpp>

namespace smallarea {

/// Lahiri and Suntornchost (2015): the share of the targets' variance that the covariates explain.
///
/// Least squares' two mean squares are each cleared of the sampling variances, by a correction that
/// keeps them positive. Nothing if the direct estimates are all alike.
[[nodiscard]] inline std::optional<double> r_squared(const MatrixRef& covariates,
                                                     const CheckedArrayRef& direct,
                                                     const CheckedArrayRef& sampling_variance) {
  detail::require_size(direct.size(), covariates.rows(), "data", "values");
  detail::require_size(sampling_variance.size(), covariates.rows(), "sampling_variance", "values");
  const detail::Design design(covariates, detail::indices_where(direct.size(), [&](Index area) {
                                return std::isfinite(direct[area] + sampling_variance[area]);
                              }));
  const auto m = static_cast<double>(design.sampled().size());
  const auto mean = [&](const auto& value, double divisor) {
    double total = 0;
    for (const Index area : design.sampled()) total += value(area);
    return total / divisor;
  };
  const Eigen::VectorXd coordinates = detail::tabulate(design.coefficients(), [&](Index j) {
    return mean([&](Index area) { return design.basis()(area, j) * direct[area]; }, 1);
  });
  const Eigen::ArrayXd leverage = design.leverage();
  const double centre = mean([&](Index area) { return direct[area]; }, m);
  const double free = m - static_cast<double>(design.coefficients());
  const auto cleared = [](double square, double noise) {
    return 2 * square / (1 + std::exp(2 * std::fmin(noise / square, 1)));
  };
  const double residual = cleared(
      mean(
          [&](Index area) {
            return std::pow(direct[area] - design.basis().row(area).dot(coordinates), 2);
          },
          free),
      mean([&](Index area) { return (1 - leverage[area]) * sampling_variance[area]; }, free));
  const double total =
      cleared(mean([&](Index area) { return std::pow(direct[area] - centre, 2); }, m - 1),
              mean([&](Index area) { return sampling_variance[area]; }, m));
  if (!(total > 1e-24 * centre * centre)) return std::nullopt;
  return 1 - (residual / total);
}

}  // namespace smallarea
