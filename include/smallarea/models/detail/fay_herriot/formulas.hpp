#pragma once

#include <cmath>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/estimators/detail/fay_herriot/profile.hpp>
#include <smallarea/estimators/detail/fay_herriot/solver.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/sampling/normal_errors.hpp>

namespace smallarea::detail {

/// The closed forms of the Fay-Herriot model at one area variance A.
///
/// An unsampled area is one of infinite sampling variance D: its weight w is 0 and its shrinkage B
/// is 1, and every formula holds for it as it stands. With an extra variance e, w is
/// 1 / (A + e + D), and B is still D w.
class FayHerriotFormulas {
 public:
  FayHerriotFormulas(const Design& design, const Eigen::ArrayXd& variance, double area_variance,
                     const Eigen::ArrayXd& extra = {})
      : design_(&design),
        known_(known_variance(variance, extra)),
        a_(area_variance),
        w_(variance.isNaN().select(0.0, (known_ + a_).inverse())),
        b_(variance.isNaN().select(1.0, variance * w_)),
        m1_(a_ * b_) {
    if (extra.size() > 0) m1_ += extra * b_;
  }

  [[nodiscard]] const Eigen::ArrayXd& g1() const { return m1_; }

  /// B^2 x'Qx, where Q is the covariance of the coefficients.
  [[nodiscard]] Eigen::ArrayXd g2() const { return b_.square() * synthetic_variance(); }

  /// A row for each area, whose products are the covariances that the coefficients' error causes.
  [[nodiscard]] ColumnMatrix loadings() const {
    ColumnMatrix rows = synthetic_root();
    for (Index j = 0; j < rows.cols(); ++j) rows.col(j).array() *= b_;
    return rows;
  }

  /// w x'Qx: each area's leverage in the regression that is weighted by w.
  [[nodiscard]] Eigen::ArrayXd leverage() const { return w_ * synthetic_variance(); }

  /// B^2 w V, where V is the variance of the estimate of A.
  [[nodiscard]] Eigen::ArrayXd g3(double variance_of_a) const {
    return b_.square() * w_ * variance_of_a;
  }

  /// g3 with the area's own squared residual in place of its expectation.
  [[nodiscard]] Eigen::ArrayXd g3(double variance_of_a, const Eigen::ArrayXd& residuals) const {
    return g3(variance_of_a) * residuals.isNaN().select(0.0, w_ * residuals.square());
  }

  [[nodiscard]] LinearizationTerms linearization(VarianceMethod method) const {
    const Eigen::ArrayXd synthetic = synthetic_variance();
    const auto m = static_cast<double>(design_->sampled().size());
    const double sum = w_.sum();
    const double squares = w_.square().sum();
    // The asymptotic bias of the estimate of A.
    double bias = 0;
    switch (method) {
      case VarianceMethod::reml:
      case VarianceMethod::prasad_rao: break;
      case VarianceMethod::ml: bias = -(w_.square() * synthetic).sum() / squares; break;
      case VarianceMethod::fay_herriot: bias = 2 * ((m * squares / (sum * sum)) - 1) / sum; break;
      case VarianceMethod::adjusted_reml: bias = 2 / (a_ * squares); break;
    }
    return {.m1 = m1_,
            .coefficient_error = b_.square() * synthetic,
            .variance_error = g3(variance_of(method)),
            .m1_bias = bias * b_.square()};
  }

  [[nodiscard]] VarianceSlopes slopes(VarianceMethod method,
                                      const Eigen::ArrayXd& residuals) const {
    const Eigen::ArrayXd m1 = b_.square();
    const Eigen::ArrayXd prediction = residuals.isNaN().select(0.0, b_ * w_ * residuals);
    return {ColumnMatrix::Constant(1, 1, std::sqrt(variance_of(method))), m1, prediction};
  }

  /// To first order each estimator solves sum c (r^2 - 1 / w) = 0, where c is w^2, w or 1. The
  /// variance of w r^2 is 2, plus B^2 times the sampling errors' excess kurtosis.
  [[nodiscard]] double area_variance_se(VarianceMethod method, double excess_kurtosis) const {
    const double largest = w_.maxCoeff();
    double total = 0;
    double spread = 0;
    for (const Index area : design_->sampled()) {
      const double w = w_[area] / largest;
      double c = method == VarianceMethod::fay_herriot ? w : w * w;
      if (method == VarianceMethod::prasad_rao) c = 1;
      total += c;
      spread += std::pow(c / w_[area], 2) * (2 + (excess_kurtosis * b_[area] * b_[area]));
    }
    return std::sqrt(spread) / total;
  }

  /// The likelihoods are those of normal errors.
  [[nodiscard]] Summary summary(const Eigen::ArrayXd& data, const Eigen::VectorXd& coefficients,
                                bool restricted) const {
    const Index p = design_->coefficients();
    const auto m = static_cast<double>(design_->sampled().size());
    VarianceProfile profile(*design_, known_, data);
    profile.at(a_);
    Summary summary{.coefficients = coefficients,
                    .coefficient_covariance = design_->covariance_from_basis(
                        profile.times_covariance_factor(ColumnMatrix::Identity(p, p))),
                    .area_variance = a_,
                    .shrinkage = b_,
                    .residuals = data - design_->locations(coefficients)};
    summary.standardized_residuals = summary.residuals * w_.sqrt();
    set_log_likelihood(summary, -0.5 * (profile.deviance(false) + m * log_two_pi), p + 1, m);
    if (restricted) {
      summary.restricted_log_likelihood =
          -0.5 * (profile.deviance(true) + (m - static_cast<double>(p)) * log_two_pi);
    }
    return summary;
  }

 private:
  /// The asymptotic variance of the estimate of A.
  [[nodiscard]] double variance_of(VarianceMethod method) const {
    const auto m = static_cast<double>(design_->sampled().size());
    if (method == VarianceMethod::fay_herriot) return 2 * m / (w_.sum() * w_.sum());
    if (method == VarianceMethod::prasad_rao)
      return 2 * known_.isNaN().select(0.0, (known_ + a_).square()).sum() / (m * m);
    return 2 / w_.square().sum();
  }

  /// x'Qx of every area.
  [[nodiscard]] Eigen::ArrayXd synthetic_variance() const {
    return synthetic_root().rowwise().squaredNorm();
  }
  [[nodiscard]] ColumnMatrix synthetic_root() const {
    VarianceProfile profile(*design_, known_, Eigen::ArrayXd::Zero(w_.size()));
    profile.at(a_);
    return profile.times_covariance_factor(design_->basis());
  }

  const Design* design_;
  Eigen::ArrayXd known_;
  double a_;
  Eigen::ArrayXd w_;
  Eigen::ArrayXd b_;
  Eigen::ArrayXd m1_;
};

}  // namespace smallarea::detail
