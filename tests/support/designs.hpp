#pragma once

#include <array>
#include <cmath>

#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/fay_herriot.hpp>

#include "support/expect.hpp"
#include "support/reference.hpp"

namespace test {

using AnyFayHerriot = sa::FayHerriot<sa::NormalTheory>;

inline constexpr std::array all_methods{
    sa::VarianceMethod::reml, sa::VarianceMethod::ml, sa::VarianceMethod::fay_herriot,
    sa::VarianceMethod::prasad_rao, sa::VarianceMethod::adjusted_reml};

/// Covariates, sampling variances and direct estimates.
struct AreaData {
  Eigen::MatrixXd x;
  ArrayXd d;
  ArrayXd y;

  [[nodiscard]] sa::Fit<AnyFayHerriot> fit(
      sa::VarianceMethod method = sa::VarianceMethod::reml) const {
    return sa::fit(AnyFayHerriot{x, d, {method}}, y);
  }

  void unsample(Index area) { d[area] = y[area] = sa::no_sample; }
};

/// The data of tests/reference/fay_herriot.txt.
inline AreaData reference_data() {
  const Reference reference("fay_herriot");
  return {reference.matrix("x", reference["y"].size()), reference["d"], reference["y"]};
}

/// The sampling variances are spread evenly over `orders` powers of ten, around 1.
inline AreaData random_data(std::uint64_t seed, Index m, Index p, double area_variance,
                            double orders) {
  const sa::Stream stream{.seed = seed};
  AreaData data{Eigen::MatrixXd::Ones(m, p), ArrayXd(m), ArrayXd(m)};
  for (Index i = 0; i < m; ++i) {
    for (Index j = 1; j < p; ++j) data.x(i, j) = stream.normal(i, j);
    data.d[i] = std::pow(10, orders * (stream.uniform(i, 0) - 0.5));
    data.y[i] = data.x.row(i).sum() + std::sqrt(area_variance + data.d[i]) * stream.normal(i, 0);
  }
  return data;
}

}  // namespace test
