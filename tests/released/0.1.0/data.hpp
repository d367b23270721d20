#pragma once

#include <cmath>

#include <Eigen/Core>
#include <gtest/gtest.h>

#include <smallarea/core/types.hpp>

namespace released_0_1_0 {

namespace sa = smallarea;

/// Stands for noise, with a mean of 0 and a variance of 1, and owes nothing to a seed.
inline double wobble(sa::Index k, double phase) {
  return std::sin(static_cast<double>(k * k) + phase) / std::sqrt(0.5);
}

/// Whether each value is within a share of the expected one. The default leaves room for another
/// optimiser or quadrature rule.
inline testing::AssertionResult all_near(const Eigen::ArrayXd& found,
                                         const Eigen::ArrayXd& expected, double share = 1e-4) {
  if (found.size() == expected.size() && ((found - expected).abs() <= share * expected.abs()).all())
    return testing::AssertionSuccess();
  testing::AssertionResult failure = testing::AssertionFailure() << "found";
  for (const double value : found) failure << ' ' << value;
  failure << " for";
  for (const double value : expected) failure << ' ' << value;
  return failure;
}

inline testing::AssertionResult is_near(double found, double expected, double share = 1e-4) {
  return all_near(Eigen::ArrayXd::Constant(1, found), Eigen::ArrayXd::Constant(1, expected), share);
}

inline Eigen::MatrixXd with_intercept(const Eigen::VectorXd& covariate) {
  Eigen::MatrixXd covariates = Eigen::MatrixXd::Ones(covariate.size(), 2);
  covariates.col(1) = covariate;
  return covariates;
}

/// Ten areas, of which the last has no sample.
struct Areas {
  Eigen::VectorXd direct{{12.1, 7.4, 15.8, 12.9, 6.2, 18.3, 8.7, 10.5, 17.6, sa::no_sample}};
  Eigen::VectorXd variance{{1.2, 2.5, 0.8, 3.1, 1.9, 0.6, 1.4, 2.2, 4.0, sa::no_sample}};
  Eigen::VectorXd cases{{12, 4, 31, 19, 3, 35, 8, 11, 30, sa::no_sample}};
  Eigen::VectorXd trials{{40, 35, 60, 45, 30, 55, 50, 60, 48, sa::no_sample}};
  Eigen::MatrixXd covariates =
      with_intercept(Eigen::VectorXd{{4.1, 3.3, 5.2, 2.9, 2.0, 7.4, 4.4, 5.1, 5.6, 4.8}});
};

}  // namespace released_0_1_0
