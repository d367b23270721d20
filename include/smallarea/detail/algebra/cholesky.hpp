#pragma once

#include <cmath>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include <smallarea/detail/algebra/products.hpp>
#include <smallarea/detail/base/types.hpp>

namespace smallarea::detail {

/// Shares of a diagonal entry up to which a pivot counts as 0. This is the rounding of the
/// elimination itself, for a matrix that is given exactly.
inline constexpr double rounding_pivot = 1e-14;
/// For a system that is to be solved: a larger pivot leaves the solution about three digits.
inline constexpr double solvable_pivot = 1e-13;
/// For the rank of a matrix of sums, which brings the rounding of its many terms with it.
inline constexpr double rank_pivot = 1e-12;

/// The factorisation L L' of a small positive semidefinite matrix.
///
/// A pivot that vanishes is dropped, and `solve` then gives a generalised inverse. Eigen's `LLT`
/// stops there instead, and would add seconds of compile time to every file.
class Cholesky {
 public:
  Cholesky() = default;
  explicit Cholesky(const ColumnMatrix& matrix, double share = 0) { factor(matrix, share); }

  /// Takes the rows in order, so that the root is a continuous function of the matrix. Drops a
  /// pivot that is at most `share` of its diagonal entry. Allocates nothing at the last size.
  void factor(const ColumnMatrix& matrix, double share = 0) {
    start(matrix);
    for (Index k = 0; k < size(); ++k) eliminate(matrix, k, share * std::abs(matrix(k, k)));
  }

  /// Takes the largest pivot first, which reveals the rank, and drops those up to `least`.
  static Cholesky pivoted(const ColumnMatrix& matrix, double least) {
    Cholesky result;
    result.start(matrix);
    for (Index k = 0; k < result.size(); ++k) {
      for (Index j = k + 1; j < result.size(); ++j) {
        if (result.entry(matrix, j, j, k) > result.entry(matrix, k, k, k))
          std::swap(result.order_[j], result.order_[k]);
      }
      result.eliminate(matrix, k, least);
    }
    return result;
  }

  [[nodiscard]] Index size() const { return root_.rows(); }
  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] bool definite() const { return rank_ == size(); }
  [[nodiscard]] const ColumnMatrix& root() const { return root_; }

  /// Minus infinity for a singular matrix.
  [[nodiscard]] double log_determinant() const {
    double total = 0;
    for (Index k = 0; k < size(); ++k) total += 2 * std::log(root_(order_[k], k));
    return total;
  }

  /// Replaces the `size()` numbers at `values` with the inverse times them.
  void solve_in_place(double* values) const {
    const auto divide = [&](double& value, Index k) {
      value = root_(order_[k], k) > 0 ? value / root_(order_[k], k) : 0;
    };
    for (Index k = 0; k < size(); ++k) {
      for (Index j = 0; j < k; ++j) values[order_[k]] -= root_(order_[k], j) * values[order_[j]];
      divide(values[order_[k]], k);
    }
    for (Index k = size() - 1; k >= 0; --k) {
      for (Index j = k + 1; j < size(); ++j)
        values[order_[k]] -= root_(order_[j], k) * values[order_[j]];
      divide(values[order_[k]], k);
    }
  }

  [[nodiscard]] Eigen::VectorXd solve(Eigen::VectorXd vector) const {
    solve_in_place(vector.data());
    return vector;
  }

  void invert(ColumnMatrix& inverse) const {
    inverse.setIdentity(size(), size());
    for (Index j = 0; j < size(); ++j) solve_in_place(&inverse(0, j));
  }

  [[nodiscard]] ColumnMatrix inverse() const {
    ColumnMatrix result;
    invert(result);
    return result;
  }

 private:
  void start(const ColumnMatrix& matrix) {
    root_.setZero(matrix.rows(), matrix.rows());
    order_.resize(size());
    std::iota(order_.data(), order_.data() + size(), Index{0});
    rank_ = 0;
  }

  /// What `steps` eliminations leave of an entry.
  [[nodiscard]] double entry(const ColumnMatrix& matrix, Index a, Index b, Index steps) const {
    double value = matrix(order_[a], order_[b]);
    for (Index j = 0; j < steps; ++j) value -= root_(order_[a], j) * root_(order_[b], j);
    return value;
  }

  void eliminate(const ColumnMatrix& matrix, Index k, double least) {
    const double pivot = entry(matrix, k, k, k);
    if (pivot <= least || !std::isfinite(pivot)) return;
    ++rank_;
    const double diagonal = root_(order_[k], k) = std::sqrt(pivot);
    for (Index j = k + 1; j < size(); ++j) root_(order_[j], k) = entry(matrix, j, k, k) / diagonal;
  }

  ColumnMatrix root_;
  Eigen::Array<Index, Eigen::Dynamic, 1> order_;
  Index rank_ = 0;
};

}  // namespace smallarea::detail
