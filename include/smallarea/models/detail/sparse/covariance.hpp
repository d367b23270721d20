#pragma once

#include <cmath>
#include <memory>
#include <span>
#include <vector>

#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/algebra/blocks.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/sparse_factor.hpp>
#include <smallarea/models/detail/normal_targets.hpp>
#include <smallarea/models/detail/sparse/design.hpp>

namespace smallarea::detail {

/// The covariance V = Z D Z' + R of all the units, through the sparse Cholesky factor of
/// A = I + L'Z'W Z L, where D = L L' and W inverts R. So D may be singular. L and W are dense
/// within each group of rows that D or R connects.
class SparseCovariance {
 public:
  using Rows = SparseDesign;
  using Sparse = SparseDesign::Sparse;
  using Vector = Eigen::VectorXd;

  explicit SparseCovariance(const SparseDesign& design) : design_(&design) {}

  [[nodiscard]] static bool exists(const SparseDesign& design, const Vector& variances) {
    return SparseCovariance(design).set(variances);
  }

  /// A root L of a covariance, L L', with these blocks. `sound` falls if it has none.
  static Sparse root_of(const Sparse& covariance, const Blocks& blocks, bool& sound) {
    // A pivot of 0 becomes one too small to matter, by which `traces` can divide.
    constexpr double least_root = 1e-100;
    constexpr double rounding = 1e-6;  // Of a variance, where small pivots have magnified it.
    Cholesky factors;
    return blocks.map(covariance, [&](ColumnMatrix& block, std::span<const Index> /*rows*/) {
      factors.factor(block, rounding_pivot);
      for (Index a = 0; a < block.rows(); ++a) {
        for (Index b = 0; b <= a; ++b) {
          const double gap = factors.root().row(a).dot(factors.root().row(b)) - block(a, b);
          sound = sound && gap * gap <= rounding * rounding * block(a, a) * block(b, b) &&
                  block(a, a) >= 0;
        }
      }
      block = factors.root();
      for (Index k = 0; k < block.rows(); ++k) {
        if (block(k, k) == 0) block(k, k) = least_root;
      }
    });
  }

  /// False if D is no covariance, or R is singular.
  bool set(const Vector& variances) {
    const SparseCovariances at = design_->covariances(variances);
    // The traces need the inverses wherever a derivative has an entry.
    SparseCovariances patterns = at;
    slopes_.clear();
    for (Index k = 0; k < variances.size(); ++k) {
      const SparseCovariances& slope = slopes_.emplace_back(design_->slope(variances, k));
      patterns.effects = plus(patterns.effects, slope.effects);
      patterns.errors = plus(patterns.errors, slope.errors);
    }
    bool sound = true;
    blocks_ = Blocks(patterns.effects);
    root_ = root_of(at.effects, blocks_, sound);
    Cholesky factors;
    log_errors_ = 0;
    precision_ = Blocks(patterns.errors)
                     .map(at.errors, [&](ColumnMatrix& block, std::span<const Index> /*rows*/) {
                       factors.factor(block, solvable_pivot);
                       log_errors_ += factors.log_determinant();
                       factors.invert(block);
                     });
    if (!sound || !std::isfinite(log_errors_)) return false;
    const Sparse reach = product(design_->z, root_);
    weighted_ = product(precision_, reach);
    crosswise_ = weighted_.transpose();
    Sparse identity(design_->size(), design_->size());
    identity.setIdentity();
    const Sparse matrix = plus(identity, product(crosswise_, reach));
    if (!factor_ || !factor_->has_pattern(matrix))
      factor_ = std::make_unique<SparseFactor<>>(matrix);
    return factor_->factor(matrix);
  }

  [[nodiscard]] double log_determinant() const { return log_errors_ + factor_->log_determinant(); }

  /// The inverse of V, times a vector.
  [[nodiscard]] Vector solve(const Vector& values) const {
    return apply(precision_, values) - apply(weighted_, factor_->solve(apply(crosswise_, values)));
  }

  /// The best predictor of the effects.
  [[nodiscard]] Vector effects(const Vector& residuals) const {
    return apply(root_, factor_->solve(apply(crosswise_, residuals)));
  }

  /// M1 of the target with these effects, and the residuals' weights in its predictor if wanted.
  double m1(const Vector& own, Vector* weights = nullptr) const {
    const Vector rooted = root_.transpose() * own;
    const Vector solved = factor_->solve(rooted);
    if (weights != nullptr) *weights = apply(weighted_, solved);
    return rooted.dot(solved);
  }

  /// The derivative of V by one parameter, times a vector.
  [[nodiscard]] Vector slope_times(Index parameter, const Vector& values) const {
    return weight_change(parameter, design_->totals(values), -values);
  }

  /// Z dD `missed` - dR `weights`, which is V times a derivative of a predictor's weights.
  [[nodiscard]] Vector weight_change(Index parameter, const Vector& missed,
                                     const Vector& weights) const {
    return apply(design_->z, apply(slope(parameter).effects, missed)) -
           apply(slope(parameter).errors, weights);
  }

  /// The derivative of M1 along a step of the parameters.
  [[nodiscard]] double m1_slope(const Vector& step, const Vector& missed,
                                const Vector& weights) const {
    double total = 0;
    for (Index k = 0; const SparseCovariances& one : slopes_)
      total += step[k++] *
               (missed.dot(apply(one.effects, missed)) + weights.dot(apply(one.errors, weights)));
    return total;
  }

  /// tr(V^-1 dV) for each parameter. It needs the inverse of A only where A has entries.
  [[nodiscard]] Vector traces() const {
    const Sparse inverse = factor_->selected_inverse();
    // L'Z'V^-1 Z is A^-1 L'Z'W Z.
    const Sparse cross = product(crosswise_, design_->z);
    const Sparse of_effects =
        blocks_.map(root_, [&](ColumnMatrix& block, std::span<const Index> rows) {
          const ColumnMatrix upper = block.transpose();
          Vector column(block.rows());
          for (Index b = 0; const Index second : rows) {
            for (Index a = 0; const Index first : rows)
              column[a++] = inverse.col(first).dot(cross.col(second));
            block.col(b++) = solve_upper(upper, column);
          }
        });
    return tabulate(std::ssize(slopes_), [&](Index k) {
      const double total = overlap(of_effects, slope(k).effects);
      if (slope(k).errors.nonZeros() == 0) return total;
      return total + overlap(precision_, slope(k).errors) -
             overlap(inverse, product(crosswise_, product(slope(k).errors, weighted_)));
    });
  }

  /// At least the rank of V's derivative by a parameter.
  [[nodiscard]] Index rank_of(Index parameter) const {
    Index count = 0;
    for (const Sparse* part : {&slope(parameter).effects, &slope(parameter).errors}) {
      for (Index j = 0; j < part->cols(); ++j) count += part->col(j).squaredNorm() > 0 ? 1 : 0;
    }
    return count > 0 ? count : 1;
  }

  /// A parameter such as a correlation may have no effect.
  void steady(ColumnMatrix& information) const { detail::steady(design_->domain, information); }

  /// tr(V^-1 dV V^-1 dV) / 2, from a few solves for each unit.
  [[nodiscard]] ColumnMatrix expected_information() const {
    const Index count = std::ssize(slopes_);
    ColumnMatrix information = ColumnMatrix::Zero(count, count);
    ColumnMatrix left(design_->units, count);
    for (Index unit = 0; unit < design_->units; ++unit) {
      const Vector pick = Vector::Unit(design_->units, unit);
      const Vector column = solve(pick);
      for (Index k = 0; k < count; ++k) {
        left.col(k) = slope_times(k, column);
        const Vector right = solve(slope_times(k, pick));
        for (Index l = 0; l <= k; ++l)
          information(l, k) = information(k, l) += left.col(l).dot(right) / 2;
      }
    }
    return information;
  }

 private:
  // Each is compiled once, where an expression would be at every use. Stored zeros stay stored.
  static Sparse product(const Sparse& a, const Sparse& b) { return a * b; }
  static Sparse plus(const Sparse& a, const Sparse& b) { return a + b; }
  static Vector apply(const Sparse& a, const Vector& b) { return a * b; }
  static double overlap(const Sparse& a, const Sparse& b) { return a.cwiseProduct(b).sum(); }

  [[nodiscard]] const SparseCovariances& slope(Index k) const {
    return slopes_[static_cast<std::size_t>(k)];
  }

  const SparseDesign* design_;
  std::vector<SparseCovariances> slopes_;
  Blocks blocks_;     // Of D.
  Sparse root_;       // L.
  Sparse precision_;  // W.
  Sparse weighted_;   // W Z L.
  Sparse crosswise_;  // Its transpose.
  double log_errors_ = 0;
  std::unique_ptr<SparseFactor<>> factor_;
};

}  // namespace smallarea::detail
