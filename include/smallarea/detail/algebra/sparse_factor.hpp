#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include <Eigen/SparseCholesky>

#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/base/types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The factorisation L D L' of sparse positive definite matrices that share one pattern.
///
/// A matrix is given by its upper triangle, or whole. `Ordering` keeps the factor sparse, and shows
/// in no argument or result. Each thread needs a factor of its own.
template <class Ordering = Eigen::AMDOrdering<int>>
class SparseFactor {
 public:
  using Sparse = Eigen::SparseMatrix<double>;
  using Vector = Eigen::VectorXd;

  /// Analyses the stored entries, whatever their values.
  explicit SparseFactor(const Sparse& pattern) : pattern_(pattern) {
    pattern_.makeCompressed();
    factors_->analyzePattern(pattern_);
  }

  /// Takes a compressed matrix that stores just the pattern's entries. False if it is not positive
  /// definite; the functions below need the last call to have given true.
  [[nodiscard]] bool factor(const Sparse& matrix) {
    require(has_pattern(matrix), "matrix", "it must be compressed, and have the analysed pattern");
    factors_->factorize(matrix);
    if (factors_->info() != Eigen::Success) return false;
    const Vector pivots = factors_->vectorD();
    return std::all_of(pivots.begin(), pivots.end(),
                       [](double pivot) { return pivot > 0 && std::isfinite(pivot); });
  }

  [[nodiscard]] Vector solve(const Vector& values) const { return factors_->solve(values); }

  [[nodiscard]] double log_determinant() const {
    double total = 0;
    for (const double pivot : Vector{factors_->vectorD()}) total += std::log(pivot);
    return total;
  }

  /// The inverse's entries on the pattern, at about the cost of a factorisation. They give
  /// tr(inverse B) for any B within the pattern. Store a 0 in the pattern to get one more entry.
  [[nodiscard]] Sparse selected_inverse() const {
    Vector diagonal;
    const Sparse below = inverse_on_factor(diagonal);

    Sparse inverse = pattern_;  // NOLINT(misc-const-correctness): an iterator writes to it.
    for (Index column = 0; column < inverse.cols(); ++column) {
      for (Sparse::InnerIterator entry(inverse, column); entry; ++entry) {
        const Index a = place(entry.row());
        const Index b = place(column);
        entry.valueRef() = a == b ? diagonal[a] : below.coeff(std::max(a, b), std::min(a, b));
      }
    }
    return inverse;
  }

  /// The place of a row in the factor, and the factor's entries below its diagonal.
  [[nodiscard]] Index place(Index row) const {
    const auto& order = factors_->permutationP().indices();
    return order.size() == 0 ? row : order[row];
  }
  [[nodiscard]] const Sparse& lower() const { return factors_->matrixL().nestedExpression(); }

  [[nodiscard]] bool has_pattern(const Sparse& matrix) const {
    const int* const starts = pattern_.outerIndexPtr();
    const int* const rows = pattern_.innerIndexPtr();
    return matrix.isCompressed() && matrix.rows() == pattern_.rows() &&
           matrix.cols() == pattern_.cols() &&
           std::equal(starts, starts + pattern_.cols() + 1, matrix.outerIndexPtr()) &&
           std::equal(rows, rows + pattern_.nonZeros(), matrix.innerIndexPtr());
  }

 private:
  /// Takahashi's recursion for the inverse on the pattern of L, in the factor's order.
  [[nodiscard]] Sparse inverse_on_factor(Vector& diagonal) const {
    const Sparse& lower = this->lower();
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

  using Factors = Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Ordering>;

  Sparse pattern_;
  std::unique_ptr<Factors> factors_ = std::make_unique<Factors>();  // Eigen's cannot be moved.
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
