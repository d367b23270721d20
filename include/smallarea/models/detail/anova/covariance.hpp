#pragma once

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <Eigen/SparseCholesky>

#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/models/detail/anova/design.hpp>

namespace smallarea::detail {

/// The covariance V of all the units of a mixed ANOVA model, through the sparse Cholesky factor of
/// A = I + L Z'Z L, where L holds each effect's standard deviation over the units'.
///
/// Its parameters are each factor's variance, and then the unit variance.
class AnovaCovariance {
 public:
  using Sparse = AnovaDesign::Sparse;
  using Vector = Eigen::VectorXd;

  explicit AnovaCovariance(const AnovaDesign& design) : design_(&design), matrix_(design.counts) {
    factors_->analyzePattern(matrix_);
  }

  /// False if V is singular.
  bool set(const Vector& variances) {
    variances_ = variances;
    if (unit() <= 0) return false;
    // A ratio of 0 becomes one too small to matter, by which `traces` can divide.
    roots_ = (variances / unit()).cwiseMax(1e-60).cwiseSqrt();
    for_each_count([&](Index entry, Index row, Index column, double value) {
      matrix_.valuePtr()[entry] = value + (row == column ? 1 : 0);
    });
    factors_->factorize(matrix_);
    return factors_->info() == Eigen::Success && factors_->vectorD().minCoeff() > 0;
  }

  [[nodiscard]] const Vector& variances() const { return variances_; }
  [[nodiscard]] double unit() const { return variances_[design_->factors]; }

  [[nodiscard]] double log_determinant() const {
    double total = static_cast<double>(design_->units) * std::log(unit());
    for (const double pivot : Vector{factors_->vectorD()}) total += std::log(pivot);
    return total;
  }

  /// The covariance of the effects given the data, over the unit variance, times a vector.
  [[nodiscard]] Vector posterior_times(const Vector& values) const {
    const Vector solved = factors_->solve(design_->scaled(values, roots_));
    return design_->scaled(solved, roots_);
  }

  /// The inverse of V, times a vector.
  [[nodiscard]] Vector solve(const Vector& values) const {
    return (values - design_->spread(posterior_times(design_->totals(values)), 0, design_->units)) /
           unit();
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
    Vector diagonal;
    const Sparse below = selected_inverse(diagonal);
    Vector sums = Vector::Zero(variances_.size());
    for_each_count([&](Index /*entry*/, Index a, Index b, double value) {
      const double term = value * (a == b ? diagonal[a] : below.coeff(b, a));
      sums[design_->factor(a)] += term;
      if (a != b) sums[design_->factor(b)] += term;
    });
    sums[design_->factors] = static_cast<double>(design_->units) - sums.sum();
    return sums.cwiseQuotient(roots_.cwiseAbs2()) / unit();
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

  /// Takahashi's recursion for the inverse of A on the pattern of its factor.
  [[nodiscard]] Sparse selected_inverse(Vector& diagonal) const {
    const Sparse& lower = factors_->matrixL().nestedExpression();
    Sparse inverse = lower;  // NOLINT(misc-const-correctness): an iterator writes to it.
    diagonal = factors_->vectorD().cwiseInverse();
    Vector column = Vector::Zero(lower.cols());
    Vector sums = column;
    for (Index j = lower.cols() - 1; j >= 0; --j) {
      for (Sparse::InnerIterator l(lower, j); l; ++l) {
        column[l.row()] = l.value();
        sums[l.row()] = diagonal[l.row()] * l.value();
      }
      for (Sparse::InnerIterator l(lower, j); l; ++l) {
        for (Sparse::InnerIterator z(inverse, l.row()); z; ++z) {
          sums[z.row()] += z.value() * l.value();
          sums[l.row()] += z.value() * column[z.row()];
        }
      }
      for (Sparse::InnerIterator z(inverse, j); z; ++z) {
        z.valueRef() = -sums[z.row()];
        diagonal[j] += sums[z.row()] * std::exchange(column[z.row()], 0);
      }
    }
    return inverse;
  }

  const AnovaDesign* design_;
  Sparse matrix_;
  using Factors = Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>>;
  std::unique_ptr<Factors> factors_ = std::make_unique<Factors>();  // Eigen's cannot be moved.
  Vector variances_;
  Vector roots_;
};

}  // namespace smallarea::detail
