#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include <Eigen/Cholesky>

#include <smallarea/engines/posterior_variance.hpp>
#include <smallarea/intervals/posterior_interval.hpp>
#include <smallarea/models/bayesian.hpp>

#include "support/expect.hpp"

namespace test {

/// A mixture over a grid of variances, from the textbook formulas with whole matrices.
struct DenseMixture {
  struct Part {
    double log_weight;
    ArrayXd mean;
    ArrayXd variance;
  };
  std::vector<Part> parts;

  /// The data have the mean x beta and the covariance v. The targets have the mean l beta, the
  /// variances `own`, and the covariances c with the data.
  void add(double log_prior, const Eigen::MatrixXd& x, const Eigen::VectorXd& y,
           const Eigen::MatrixXd& v, const Eigen::MatrixXd& l, const Eigen::MatrixXd& c,
           const ArrayXd& own) {
    using sa::detail::times;
    const Eigen::LLT<Eigen::MatrixXd> of_v(v);
    const Eigen::MatrixXd weighted = of_v.solve(x);
    const Eigen::LLT<Eigen::MatrixXd> information(times(x.transpose(), weighted));
    const Eigen::MatrixXd beta = information.solve(times(weighted.transpose(), y));
    const Eigen::MatrixXd residual = y - times(x, beta);
    const Eigen::MatrixXd pull = of_v.solve(residual);
    const Eigen::MatrixXd gap = (l - times(c, weighted)).transpose();
    const Eigen::MatrixXd across = c.transpose();
    const Eigen::MatrixXd solved = of_v.solve(across);
    const Eigen::MatrixXd spread = information.solve(gap);
    parts.push_back({log_prior - of_v.matrixLLT().diagonal().array().log().sum() -
                         information.matrixLLT().diagonal().array().log().sum() -
                         (residual.cwiseProduct(pull).sum() / 2),
                     times(l, beta) + times(c, pull),
                     own - across.cwiseProduct(solved).colwise().sum().transpose().array() +
                         gap.cwiseProduct(spread).colwise().sum().transpose().array()});
  }

  [[nodiscard]] ArrayXd mean(const std::function<ArrayXd(const Part&)>& value) const {
    double highest = parts[0].log_weight;
    for (const Part& part : parts) highest = std::max(highest, part.log_weight);
    ArrayXd sum = 0 * value(parts[0]);
    double total = 0;
    for (const Part& part : parts) {
      sum += std::exp(part.log_weight - highest) * value(part);
      total += std::exp(part.log_weight - highest);
    }
    return sum / total;
  }

  [[nodiscard]] ArrayXd below(const ArrayXd& ends) const {
    return mean([&](const Part& part) -> ArrayXd {
      return ((ends - part.mean) / part.variance.sqrt()).unaryExpr(&sa::detail::normal_probability);
    });
  }

  /// The fit's mean, variance and 90% interval are this mixture's.
  template <class Model>
  void expect_in(const sa::Fit<Model>& fit, double tolerance) const {
    const ArrayXd centre = mean([](const Part& part) { return part.mean; });
    const ArrayXd variance = mean(
        [&](const Part& part) -> ArrayXd { return part.variance + (part.mean - centre).square(); });
    EXPECT_TRUE(within(fit.estimate(), centre, tolerance * variance.sqrt()));
    EXPECT_TRUE(close(sa::mspe(fit, sa::PosteriorVariance{}).value, variance, tolerance));
    const sa::Intervals ends = sa::interval(fit, sa::PosteriorInterval{0.9});
    EXPECT_TRUE(close(below(ends.lower), ArrayXd::Constant(centre.size(), 0.05), tolerance));
    EXPECT_TRUE(close(1 - below(ends.upper), ArrayXd::Constant(centre.size(), 0.05), tolerance));
  }
};

}  // namespace test
