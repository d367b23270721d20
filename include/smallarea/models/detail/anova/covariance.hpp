#pragma once

#include <cmath>

#include <smallarea/detail/algebra/sparse_factor.hpp>
#include <smallarea/models/detail/anova/design.hpp>

namespace smallarea::detail {

/// The covariance V of all the units of a mixed ANOVA model, through the sparse Cholesky factor of
/// A = I + L Z'Z L, where L holds each effect's standard deviation over the units'.
///
/// Its parameters are each factor's variance, and then the unit variance.
class AnovaCovariance {
 public:
  using Rows = AnovaDesign;
  using Sparse = AnovaDesign::Sparse;
  using Vector = Eigen::VectorXd;

  explicit AnovaCovariance(const AnovaDesign& design)
      : design_(&design), matrix_(design.counts), factor_(matrix_) {}

  [[nodiscard]] static bool exists(const AnovaDesign& design, const Vector& variances) {
    return variances[design.factors] > 0;
  }

  /// False if V is singular.
  bool set(const Vector& variances) {
    variances_ = variances;
    if (unit() <= 0) return false;
    // A ratio of 0 becomes one too small to matter, by which `traces` can divide.
    constexpr double least_ratio = 1e-60;
    roots_ = (variances / unit()).cwiseMax(least_ratio).cwiseSqrt();
    for_each_count([&](Index entry, Index row, Index column, double value) {
      matrix_.valuePtr()[entry] = value + (row == column ? 1 : 0);
    });
    return factor_.factor(matrix_);
  }

  [[nodiscard]] const Vector& variances() const { return variances_; }
  [[nodiscard]] double unit() const { return variances_[design_->factors]; }

  [[nodiscard]] double log_determinant() const {
    return (static_cast<double>(design_->units) * std::log(unit())) + factor_.log_determinant();
  }

  /// The covariance of the effects given the data, over the unit variance, times a vector.
  [[nodiscard]] Vector posterior_times(const Vector& values) const {
    return design_->scaled(factor_.solve(design_->scaled(values, roots_)), roots_);
  }

  /// The inverse of V, times a vector.
  [[nodiscard]] Vector solve(const Vector& values) const {
    return (values - design_->spread(posterior_times(design_->totals(values)), 0, design_->units)) /
           unit();
  }

  /// The best predictor of the effects.
  [[nodiscard]] Vector effects(const Vector& residuals) const {
    return posterior_times(design_->totals(residuals));
  }

  /// M1 of the target with these effects, and the residuals' weights in its predictor if wanted.
  double m1(const Vector& own, Vector* weights = nullptr) const {
    const Vector doubt = posterior_times(own);
    if (weights != nullptr) *weights = design_->spread(doubt, 0, design_->units);
    return unit() * own.dot(doubt);
  }

  /// V times a derivative of a predictor's weights. `missed` weighs the effects in its error.
  [[nodiscard]] Vector weight_change(Index parameter, const Vector& missed,
                                     const Vector& weights) const {
    if (parameter == design_->factors) return -weights;
    return design_->spread(design_->scaled(missed, Vector::Unit(variances_.size(), parameter)), 0,
                           design_->units);
  }

  /// The derivative of M1 along a step of the parameters.
  [[nodiscard]] double m1_slope(const Vector& step, const Vector& missed,
                                const Vector& weights) const {
    return design_->scaled(missed, step).dot(missed) +
           (step[design_->factors] * weights.squaredNorm());
  }

  /// The derivative of V by one parameter, times a vector.
  [[nodiscard]] Vector slope_times(Index parameter, const Vector& values) const {
    if (parameter == design_->factors) return values;
    return design_->spread(
        design_->scaled(design_->totals(values), Vector::Unit(variances_.size(), parameter)), 0,
        design_->units);
  }

  /// tr(V^-1 dV) for each parameter. It needs the inverse of A only where A has entries.
  [[nodiscard]] Vector traces() const {
    const Sparse inverse = factor_.selected_inverse();
    Vector sums = Vector::Zero(variances_.size());
    for_each_count([&](Index entry, Index a, Index b, double value) {
      const double term = value * inverse.valuePtr()[entry];
      sums[design_->factor(a)] += term;
      if (a != b) sums[design_->factor(b)] += term;
    });
    sums[design_->factors] = static_cast<double>(design_->units) - sums.sum();
    return sums.cwiseQuotient(roots_.cwiseAbs2()) / unit();
  }

  /// At least the rank of V's derivative by a parameter.
  [[nodiscard]] Index rank_of(Index parameter) const {
    return parameter < design_->factors ? (design_->owners.row(0) == parameter).count()
                                        : design_->units;
  }

  /// Every variance has an effect, so a padded information needs nothing more.
  static void steady(ColumnMatrix& /*information*/) {}

  /// tr(V^-1 dV V^-1 dV) / 2, from one solve for each effect.
  [[nodiscard]] ColumnMatrix expected_information() const {
    const Index last = design_->factors;
    ColumnMatrix information = ColumnMatrix::Zero(design_->variances, design_->variances);
    for (Index effect = 0; effect < design_->size(); ++effect) {
      const Vector column =
          solve(design_->spread(Vector::Unit(design_->size(), effect), 0, design_->units));
      const Vector totals = design_->totals(column);
      for (Index other = 0; other < design_->size(); ++other)
        information(design_->factor(effect), design_->factor(other)) +=
            totals[other] * totals[other] / 2;
      information(design_->factor(effect), last) += column.squaredNorm() / 2;
    }
    // V is linear in the parameters, so the last row's sum against them is tr(V^-1) / 2.
    information(last, last) =
        (traces()[last] / 2 - information.col(last).dot(variances())) / unit();
    for (Index k = 0; k < last; ++k) information(last, k) = information(k, last);
    return information;
  }

 private:
  /// Visits the upper triangle of L Z'Z L.
  template <class Visit>
  void for_each_count(const Visit& visit) const {
    const Sparse& counts = design_->counts;
    for (Index column = 0; column < counts.cols(); ++column) {
      for (Index entry = counts.outerIndexPtr()[column]; entry < counts.outerIndexPtr()[column + 1];
           ++entry) {
        const Index row = counts.innerIndexPtr()[entry];
        visit(entry, row, column,
              counts.valuePtr()[entry] * roots_[design_->factor(row)] *
                  roots_[design_->factor(column)]);
      }
    }
  }

  const AnovaDesign* design_;
  Sparse matrix_;
  SparseFactor<Eigen::NaturalOrdering<int>>
      factor_;  // The design has ordered the effects, once for all fits.
  Vector variances_;
  Vector roots_;
};

}  // namespace smallarea::detail
