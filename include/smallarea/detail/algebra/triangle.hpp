#pragma once

#include <smallarea/detail/base/types.hpp>

namespace smallarea::detail {

// A symmetric matrix as parameters: its lower triangle, row by row. E(k) below is the matrix's
// derivative by parameter k.

constexpr Index triangle_size(Index size) { return size * (size + 1) / 2; }

/// Calls `visit(k, row, column)` for each parameter.
template <class Visit>
void for_each_in_triangle(Index size, const Visit& visit) {
  for (Index a = 0, k = 0; a < size; ++a) {
    for (Index b = 0; b <= a; ++b) visit(k++, a, b);
  }
}

inline ColumnMatrix from_triangle(const double* values, Index size) {
  ColumnMatrix matrix(size, size);
  for_each_in_triangle(size,
                       [&](Index k, Index a, Index b) { matrix(a, b) = matrix(b, a) = values[k]; });
  return matrix;
}

inline void to_triangle(const ColumnMatrix& matrix, double* values) {
  for_each_in_triangle(matrix.rows(), [&](Index k, Index a, Index b) { values[k] = matrix(a, b); });
}

/// Adds `weight` tr(Y E(k)) for each k.
inline void add_traces(const ColumnMatrix& y, double weight, double* sums) {
  for_each_in_triangle(y.rows(), [&](Index k, Index a, Index b) {
    sums[k] += weight * (a == b ? y(a, a) : y(a, b) + y(b, a));
  });
}

/// Adds `weight` tr(Y E(k) Y E(l)) to the block of `sums` that starts at (row, column).
inline void add_double_traces(const ColumnMatrix& y, double weight, ColumnMatrix& sums, Index row,
                              Index column) {
  for_each_in_triangle(y.rows(), [&](Index k, Index a, Index b) {
    for_each_in_triangle(y.rows(), [&](Index l, Index c, Index d) {
      const double copies = (a == b ? 1 : 2) * (c == d ? 0.5 : 1);
      sums(row + k, column + l) += weight * copies * (y(a, c) * y(b, d) + y(a, d) * y(b, c));
    });
  });
}

}  // namespace smallarea::detail
