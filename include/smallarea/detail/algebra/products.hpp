#pragma once

#include <smallarea/detail/base/types.hpp>

namespace smallarea::detail {

// Products of small matrices. Each is compiled once, where an expression would be at every use.
//
// They are loops, by measurement with GCC 12 at -O2. Eigen's products and triangular solves here
// add 0.8 s to the parsing of every file, and 1.9 s in all to one that calls them. They run 1 to 8
// times slower at 2 rows, and 1 to 2 times faster at 8. A long X'X is where they win, by 2 to 6
// times.

inline ColumnMatrix times(const ColumnMatrix& a, const ColumnMatrix& b) {
  ColumnMatrix product = ColumnMatrix::Zero(a.rows(), b.cols());
  for (Index j = 0; j < b.cols(); ++j) {
    for (Index k = 0; k < a.cols(); ++k) product.col(j) += b(k, j) * a.col(k);
  }
  return product;
}

/// a b a'.
inline ColumnMatrix sandwich(const ColumnMatrix& a, const ColumnMatrix& b) {
  return times(times(a, b), a.transpose());
}

/// tr(a' b).
inline double inner(const ColumnMatrix& a, const ColumnMatrix& b) {
  return a.cwiseProduct(b).sum();
}

/// x' a x, for the numbers at `x`.
inline double quadratic_form(const ColumnMatrix& a, const double* x) {
  double total = 0;
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index k = 0; k < a.rows(); ++k) total += x[k] * a(k, j) * x[j];
  }
  return total;
}

/// Adds `weight` x x' to a matrix.
inline void add_outer(ColumnMatrix& matrix, double weight, const double* x) {
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index k = 0; k < matrix.rows(); ++k) matrix(k, j) += weight * x[k] * x[j];
  }
}

/// The inverse of an upper triangular matrix's leading block, times `vector`.
inline Eigen::VectorXd solve_upper(const ColumnMatrix& upper, Eigen::VectorXd vector) {
  for (Index j = vector.size() - 1; j >= 0; --j) {
    vector[j] /= upper(j, j);
    for (Index k = 0; k < j; ++k) vector[k] -= upper(k, j) * vector[j];
  }
  return vector;
}

inline Eigen::VectorXd solve_lower(const ColumnMatrix& lower, Eigen::VectorXd vector) {
  for (Index j = 0; j < vector.size(); ++j) {
    vector[j] /= lower(j, j);
    for (Index k = j + 1; k < vector.size(); ++k) vector[k] -= lower(k, j) * vector[j];
  }
  return vector;
}

}  // namespace smallarea::detail
