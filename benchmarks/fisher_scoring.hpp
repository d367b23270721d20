#pragma once

#include <algorithm>
#include <cmath>
#include <random>

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace baseline {

/// The REML estimate from a starting one. It leaves the residuals of its last step.
inline double refit(const Eigen::MatrixXd& x, const Eigen::ArrayXd& d, const Eigen::ArrayXd& y,
                    double estimate, Eigen::ArrayXd& residual) {
  const double smallest = d.minCoeff();
  for (int step = 0; step < 100; ++step) {
    const Eigen::ArrayXd w = (d + estimate).inverse();
    const Eigen::MatrixXd wx = w.matrix().asDiagonal() * x;
    const Eigen::LLT<Eigen::MatrixXd> information(x.transpose() * wx);
    residual = y - (x * information.solve(wx.transpose() * y.matrix())).array();
    const Eigen::MatrixXd second = information.solve(wx.transpose() * wx);
    const Eigen::MatrixXd third = information.solve(wx.transpose() * w.matrix().asDiagonal() * wx);
    const double score = (w * residual).square().sum() - w.sum() + second.trace();
    const double expected = w.square().sum() - 2 * third.trace() + (second * second).trace();
    const double next = std::max(0.0, estimate + score / expected);
    if (std::abs(next - estimate) <= 1e-8 * (estimate + smallest)) break;
    estimate = next;
  }
  return estimate;
}

/// The bootstrap as a careful programmer would write it with plain Eigen: one replicate at a time,
/// the standard library's generator, and REML by Fisher scoring from the parent's estimate. It
/// forms no m x m matrix. It has no safeguards, and stops at the first peak it meets.
inline Eigen::ArrayXd bootstrap(const Eigen::MatrixXd& x, const Eigen::ArrayXd& d,
                                const Eigen::VectorXd& beta, double a, Eigen::Index replicates,
                                std::mt19937_64& generator) {
  std::normal_distribution<double> normal;
  const Eigen::ArrayXd mean = x * beta;
  const Eigen::ArrayXd deviation = d.sqrt();
  Eigen::ArrayXd theta(d.size());
  Eigen::ArrayXd y(d.size());
  Eigen::ArrayXd total = Eigen::ArrayXd::Zero(d.size());
  for (Eigen::Index replicate = 0; replicate < replicates; ++replicate) {
    for (Eigen::Index i = 0; i < d.size(); ++i) {
      theta[i] = mean[i] + std::sqrt(a) * normal(generator);
      y[i] = theta[i] + deviation[i] * normal(generator);
    }
    Eigen::ArrayXd residual;
    const double estimate = refit(x, d, y, a, residual);
    total += (y - d / (d + estimate) * residual - theta).square();
  }
  return total / static_cast<double>(replicates);
}

}  // namespace baseline
