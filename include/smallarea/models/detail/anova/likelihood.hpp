#pragma once

#include <cmath>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/models/detail/anova/covariance.hpp>
#include <smallarea/models/detail/anova/design.hpp>

namespace smallarea::detail {

/// The generalised least squares of a mixed ANOVA model at given variances, and what follows.
class AnovaLikelihood {
 public:
  using Vector = Eigen::VectorXd;
  using Matrix = ColumnMatrix;

  explicit AnovaLikelihood(const AnovaDesign& design)
      : design_(&design),
        v_(design),
        x_(design.design.basis().topRows(design.units)),
        weighted_(x_) {}

  /// False where the likelihood does not exist.
  bool set(const Vector& variances) {
    if (!v_.set(variances)) return false;
    for (Index j = 0; j < x_.cols(); ++j) weighted_.col(j) = v_.solve(x_.col(j));
    normal_.factor(times(x_.transpose(), weighted_), rounding_pivot);
    normal_.invert(covariance_);
    return normal_.definite();
  }

  [[nodiscard]] const Matrix& coordinate_covariance() const { return covariance_; }

  [[nodiscard]] Vector coordinates(const Vector& response) const {
    return normal_.solve(
        tabulate(x_.cols(), [&](Index j) { return weighted_.col(j).dot(response); }));
  }

  /// The information is the average of the observed and the expected one, which needs few solves.
  /// `padding` adds that share of a rough diagonal, which keeps it positive definite.
  [[nodiscard]] Slope slope(const Vector& response, bool restricted, double padding) const {
    const Vector residuals = response - times(x_, coordinates(response));
    const Vector scores = v_.solve(residuals);
    const Vector traces = v_.traces();
    const auto freedom = static_cast<double>(design_->units - (restricted ? x_.cols() : 0));
    Slope result{-(v_.log_determinant() + residuals.dot(scores) + freedom * log_two_pi +
                   (restricted ? normal_.log_determinant() : 0)) /
                     2,
                 -traces / 2, Matrix(size(), size())};
    if (restricted) result.gradient -= ml_score();
    Matrix changes(design_->units, size());
    for (Index k = 0; k < size(); ++k) {
      changes.col(k) = v_.slope_times(k, scores);
      result.gradient[k] += changes.col(k).dot(scores) / 2;
      const Vector projected = v_.solve(changes.col(k) - times(x_, coordinates(changes.col(k))));
      for (Index l = 0; l <= k; ++l)
        result.information(k, l) = result.information(l, k) = projected.dot(changes.col(l)) / 2;
      const Index count =
          k < design_->factors ? (design_->owners.row(0) == k).count() : design_->units;
      result.information(k, k) += padding * traces[k] * traces[k] / static_cast<double>(2 * count);
    }
    return result;
  }

  /// The expected score of the likelihood, once the coefficients are estimated.
  [[nodiscard]] Vector ml_score() const {
    const Matrix reach = times(weighted_, covariance_);
    return tabulate(size(), [&](Index k) {
      double total = 0;
      for (Index j = 0; j < x_.cols(); ++j)
        total += v_.slope_times(k, weighted_.col(j)).dot(reach.col(j));
      return -total / 2;
    });
  }

  /// tr(V^-1 dV V^-1 dV) / 2, from one solve for each effect.
  [[nodiscard]] Matrix expected_information() const {
    const Index last = design_->factors;
    Matrix information = Matrix::Zero(size(), size());
    for (Index effect = 0; effect < design_->size(); ++effect) {
      const Vector column =
          v_.solve(design_->spread(Vector::Unit(design_->size(), effect), 0, design_->units));
      const Vector totals = design_->totals(column);
      for (Index other = 0; other < design_->size(); ++other)
        information(design_->factor(effect), design_->factor(other)) +=
            totals[other] * totals[other] / 2;
      information(design_->factor(effect), last) += column.squaredNorm() / 2;
    }
    // V is linear in the parameters, so the last row's sum against them is tr(V^-1) / 2.
    information(last, last) =
        (v_.traces()[last] / 2 - information.col(last).dot(v_.variances())) / v_.unit();
    for (Index k = 0; k < last; ++k) information(last, k) = information(k, last);
    return information;
  }

  /// Das, Jiang and Rao (2004), for an estimator of the variances with this covariance and bias.
  [[nodiscard]] LinearizationTerms linearization(const Matrix& covariance,
                                                 const Vector& bias) const {
    const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(design_->targets());
    LinearizationTerms terms{zero, zero, zero, zero};
    for (Index t = 0; t < design_->targets(); ++t) {
      const Vector own = design_->target_effects(t);
      const Vector doubt = v_.posterior_times(own);
      const Vector weights = design_->spread(doubt, 0, design_->units);  // Of the residuals.
      const Vector missed = own - design_->totals(weights);  // Of the effects, in the error.
      terms.m1[t] = v_.unit() * own.dot(doubt);
      const Vector gap = tabulate(x_.cols(), [&](Index j) {
        return design_->design.basis()(design_->units + t, j) - x_.col(j).dot(weights);
      });
      terms.coefficient_error[t] = quadratic_form(covariance_, gap.data());
      terms.m1_bias[t] = design_->scaled(missed, bias).dot(missed) +
                         (bias[design_->factors] * weights.squaredNorm());
      const Matrix changes = weight_changes(weights, missed);
      const Matrix mixed = times(changes, covariance);
      for (Index k = 0; k < size(); ++k)
        terms.variance_error[t] += v_.solve(changes.col(k)).dot(mixed.col(k));
    }
    return terms;
  }

  [[nodiscard]] VarianceSlopes slopes(const Vector& residuals) const {
    const Matrix covariance = Cholesky(expected_information(), rank_pivot).inverse();
    const Matrix zero = Matrix::Zero(design_->targets(), size());
    VarianceSlopes result{Cholesky(covariance, rounding_pivot).root(), zero, zero};
    const Vector solved = v_.solve(residuals);
    for (Index t = 0; t < design_->targets(); ++t) {
      const Vector own = design_->target_effects(t);
      const Vector weights = design_->spread(v_.posterior_times(own), 0, design_->units);
      const Vector missed = own - design_->totals(weights);
      const Matrix changes = weight_changes(weights, missed);
      for (Index k = 0; k < size(); ++k) {
        result.m1(t, k) = k < design_->factors
                              ? design_->scaled(missed, Vector::Unit(size(), k)).dot(missed)
                              : weights.squaredNorm();
        result.prediction(t, k) = changes.col(k).dot(solved);
      }
    }
    return result;
  }

 private:
  /// Each column is V times a derivative of one target's weights.
  [[nodiscard]] Matrix weight_changes(const Vector& weights, const Vector& missed) const {
    Matrix changes(design_->units, size());
    for (Index k = 0; k < design_->factors; ++k)
      changes.col(k) =
          design_->spread(design_->scaled(missed, Vector::Unit(size(), k)), 0, design_->units);
    changes.col(design_->factors) = -weights;
    return changes;
  }

  [[nodiscard]] Index size() const { return design_->factors + 1; }

  const AnovaDesign* design_;
  AnovaCovariance v_;
  Matrix x_;
  Matrix weighted_;  // The inverse of V, times X.
  Cholesky normal_;
  Matrix covariance_;
};

}  // namespace smallarea::detail
