#pragma once

#include <cmath>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/detail/optimise/maximise.hpp>

namespace smallarea::detail {

/// The generalised least squares of a mixed model at given variances, and what follows.
/// `Covariance` is `AnovaCovariance` or `SparseCovariance`.
template <class Covariance>
class SparseLikelihood {
 public:
  using Vector = Eigen::VectorXd;
  using Matrix = ColumnMatrix;
  using Rows = typename Covariance::Rows;

  explicit SparseLikelihood(const Rows& design)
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

  [[nodiscard]] double log_determinant() const { return v_.log_determinant(); }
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
      result.information(k, k) +=
          padding * traces[k] * traces[k] / static_cast<double>(2 * v_.rank_of(k));
    }
    if (padding > 0) v_.steady(result.information);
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

  [[nodiscard]] Matrix expected_information() const { return v_.expected_information(); }

  /// Das, Jiang and Rao (2004), for an estimator of the variances with this covariance and bias.
  [[nodiscard]] LinearizationTerms linearization(const Matrix& covariance,
                                                 const Vector& bias) const {
    const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(design_->targets());
    LinearizationTerms terms{zero, zero, zero, zero};
    for (Index t = 0; t < design_->targets(); ++t) {
      const Vector own = design_->target_effects(t);
      Vector weights;  // Of the residuals.
      terms.m1[t] = v_.m1(own, &weights);
      const Vector missed = own - design_->totals(weights);  // Of the effects, in the error.
      const Vector gap = tabulate(x_.cols(), [&](Index j) {
        return design_->design.basis()(design_->units + t, j) - x_.col(j).dot(weights);
      });
      terms.coefficient_error[t] = quadratic_form(covariance_, gap.data());
      terms.m1_bias[t] = v_.m1_slope(bias, missed, weights);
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
      Vector weights;
      v_.m1(own, &weights);
      const Vector missed = own - design_->totals(weights);
      const Matrix changes = weight_changes(weights, missed);
      for (Index k = 0; k < size(); ++k) {
        result.m1(t, k) = v_.m1_slope(Vector::Unit(size(), k), missed, weights);
        result.prediction(t, k) = changes.col(k).dot(solved);
      }
    }
    return result;
  }

 private:
  /// Each column is V times a derivative of one target's weights.
  [[nodiscard]] Matrix weight_changes(const Vector& weights, const Vector& missed) const {
    Matrix changes(design_->units, size());
    for (Index k = 0; k < size(); ++k) changes.col(k) = v_.weight_change(k, missed, weights);
    return changes;
  }

  [[nodiscard]] Index size() const { return design_->variances; }

  const Rows* design_;
  Covariance v_;
  Matrix x_;
  Matrix weighted_;  // The inverse of V, times X.
  Cholesky normal_;
  Matrix covariance_;
};

}  // namespace smallarea::detail
