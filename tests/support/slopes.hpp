#pragma once

#include <smallarea/engines/lahiri_maiti_analytic.hpp>
#include <smallarea/engines/linearization.hpp>

#include "support/expect.hpp"

namespace test {

/// Checks `variance_slopes` of a fit inside the parameter space: the derivatives against central
/// differences, and the covariance V by tr(M1's Hessian times V) = -2 g3. That holds where the
/// data's covariance is `linear` in the parameters.
template <class Model>
void expect_right_slopes(const sa::Fit<Model>& fit, bool linear = true) {
  const Model& model = fit.model();
  const sa::VarianceSlopes slopes = model.variance_slopes(fit.data(), fit.parameters());
  const sa::LinearizationTerms terms = model.linearization(fit.parameters());
  for (Index k = 0; k < slopes.root.rows(); ++k) {
    const double step = 1e-5 * slopes.root.row(k).norm();
    const auto moved = [&](double sign) {
      Eigen::VectorXd point = model.to_vector(fit.parameters());
      point[k] += sign * step;
      return model.from_vector(point).value_or(fit.parameters());
    };
    EXPECT_TRUE(within(model.m1(moved(1)) - model.m1(moved(-1)), 2 * step * slopes.m1.col(k),
                       1e-11 * terms.m1));
    EXPECT_TRUE(within(model.predict(fit.data(), moved(1)) - model.predict(fit.data(), moved(-1)),
                       2 * step * slopes.prediction.col(k), 1e-11 * terms.m1.sqrt()));
  }

  if (linear) {
    constexpr double step = 1e-3;
    const Eigen::VectorXd centre = model.to_vector(fit.parameters());
    ArrayXd half_trace = 0 * terms.m1;
    for (Index k = 0; k < 2 * slopes.root.cols(); ++k) {
      Eigen::VectorXd point = centre;
      point.head(slopes.root.rows()) += (k % 2 == 0 ? step : -step) * slopes.root.col(k / 2);
      half_trace += (model.m1(model.from_vector(point).value_or(fit.parameters())) - terms.m1) /
                    (2 * step * step);
    }
    EXPECT_TRUE(within(-half_trace, terms.variance_error,
                       (1e-4 * terms.variance_error) + (1e-7 * terms.m1)));
  }

  // The move changes M1 by its bias, to first order, so the two engines differ by less than that.
  const ArrayXd bias = (terms.m1_bias - terms.variance_error).abs();
  const sa::Mspe moved = sa::mspe(fit, sa::LahiriMaitiAnalytic{});
  EXPECT_EQ(moved.flags.count(sa::Flag::uncorrected), 0);
  EXPECT_TRUE(within(moved.value, sa::mspe(fit, sa::Linearization{}).value,
                     (bias / 2) + (1e-12 * terms.m1)));
}

}  // namespace test
