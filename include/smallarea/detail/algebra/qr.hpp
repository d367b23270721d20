#pragma once

#include <Eigen/Householder>

#include <smallarea/detail/algebra/products.hpp>
#include <smallarea/detail/base/types.hpp>

namespace smallarea::detail {

/// The thin QR factorisation of a matrix with at least as many rows as columns.
///
/// It applies Eigen's reflections one by one. `HouseholderQR` would bring its blocked code into
/// every file that includes the library: with GCC 12 at -O2, the quick start then compiles in 24 s
/// and not 20, and its code is a third larger.
struct ThinQr {
  ColumnMatrix q;  ///< Orthonormal columns.
  ColumnMatrix r;  ///< Upper triangular.

  ThinQr() = default;
  explicit ThinQr(const ColumnMatrix& matrix) { factor(matrix); }

  /// Allocates nothing if the size is that of the last call.
  void factor(const ColumnMatrix& matrix) {
    const Index rows = matrix.rows();
    const Index columns = matrix.cols();
    reflectors_ = matrix;
    tau_.resize(columns);
    r.setZero(columns, columns);
    for (Index j = 0; j < columns; ++j) {
      for (Index k = 0; k < j; ++k) reflect(k, reflectors_.col(j));
      reflectors_.col(j).tail(rows - j).makeHouseholderInPlace(tau_[j], r(j, j));
      r.col(j).head(j) = reflectors_.col(j).head(j);
    }
    q.setIdentity(rows, columns);
    for (Index j = 0; j < columns; ++j) {
      for (Index k = j; k >= 0; --k) reflect(k, q.col(j));
    }
  }

  /// Replaces `vector` with its residual from the columns, and returns its coordinates in q.
  /// The reflections keep the tiny residuals of heavily weighted rows exact; q q' would not.
  [[nodiscard]] Eigen::VectorXd project_out(Eigen::VectorXd& vector) const {
    rotate(vector);
    Eigen::VectorXd coordinates = vector.head(r.cols());
    vector.head(r.cols()).setZero();
    for (Index k = r.cols() - 1; k >= 0; --k) reflect(k, vector);
    return coordinates;
  }

  /// Applies the whole orthogonal factor's transpose, after which the columns are r above zeros.
  void rotate(const Eigen::Ref<Eigen::VectorXd>& vector) const {
    for (Index k = 0; k < r.cols(); ++k) reflect(k, vector);
  }

  /// The inverse of r, times `vector`.
  [[nodiscard]] Eigen::VectorXd solve(const Eigen::VectorXd& vector) const {
    return solve_upper(r, vector);
  }

  /// `matrix` times the inverse of r.
  [[nodiscard]] ColumnMatrix divide(ColumnMatrix matrix) const {
    for (Index j = 0; j < r.cols(); ++j) {
      for (Index k = 0; k < j; ++k) matrix.col(j) -= r(k, j) * matrix.col(k);
      matrix.col(j) /= r(j, j);
    }
    return matrix;
  }

 private:
  void reflect(Index k, Eigen::Ref<Eigen::VectorXd> vector) const {
    const Index below = vector.size() - k - 1;
    const auto essential = reflectors_.col(k).tail(below);
    const double amount = tau_[k] * (vector[k] + essential.dot(vector.tail(below)));
    vector[k] -= amount;
    vector.tail(below) -= amount * essential;
  }

  ColumnMatrix reflectors_;
  Eigen::VectorXd tau_;
};

}  // namespace smallarea::detail
