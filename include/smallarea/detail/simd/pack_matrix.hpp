#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/base/types.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// Small dense algebra with a different matrix in each lane. The sizes are those of the
// coefficients.

namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS {

class PackMatrix {
 public:
  PackMatrix() = default;
  explicit PackMatrix(Index rows, Index columns = 1)
      : columns_(columns), entries_(static_cast<std::size_t>(rows * columns), Pack{0.0}) {}

  SMALLAREA_INLINE Pack& operator()(Index row, Index column) {
    return (*this)[(row * columns_) + column];
  }
  SMALLAREA_INLINE const Pack& operator()(Index row, Index column) const {
    return (*this)[(row * columns_) + column];
  }
  SMALLAREA_INLINE Pack& operator[](Index k) { return entries_[static_cast<std::size_t>(k)]; }
  SMALLAREA_INLINE const Pack& operator[](Index k) const {
    return entries_[static_cast<std::size_t>(k)];
  }

  void fill(const Pack& value) {
    for (Pack& entry : entries_) entry = value;
  }

  [[nodiscard]] Index size() const { return std::ssize(entries_); }
  [[nodiscard]] const Pack* row(Index row) const { return entries_.data() + (row * columns_); }

 private:
  Index columns_ = 0;
  std::vector<Pack> entries_;
};

SMALLAREA_INLINE Pack dot(const Pack* a, const Pack* b, Index size) {
  Pack total = 0.0;
  for (Index k = 0; k < size; ++k) total += a[k] * b[k];
  return total;
}

/// In two sums, neither of which waits for the other.
SMALLAREA_INLINE Pack long_dot(const Pack* a, const Pack* b, Index size) {
  Pack even = size % 2 == 1 ? a[size - 1] * b[size - 1] : 0.0;
  Pack odd = 0.0;
  for (Index k = 0; k + 1 < size; k += 2) {
    even += a[k] * b[k];
    odd += a[k + 1] * b[k + 1];
  }
  return even + odd;
}

SMALLAREA_INLINE Pack dot(const double* a, const Pack* b, Index size) {
  Pack total = 0.0;
  for (Index k = 0; k < size; ++k) total += a[k] * b[k];
  return total;
}

/// NaN where a product of twelve is out of range.
inline Pack sum_of_logs(const PackMatrix& values) {
  // A log costs as much as many products, and twelve factors of up to 1e25 fit in a double.
  constexpr Index group = 12;
  constexpr double least = 1e-300;
  constexpr double largest = 1e300;
  Pack total = 0.0;
  for (Index first = 0; first < values.size(); first += group) {
    Pack product = 1.0;
    for (Index k = first; k < std::min(first + group, values.size()); ++k) product *= values[k];
    total += select((product > least) & (product < largest), log(product), no_sample);
  }
  return total;
}

/// Replaces the lower triangle of a positive semidefinite matrix with its Cholesky root.
inline void take_root(PackMatrix& matrix, Index size) {
  for (Index k = 0; k < size; ++k) {
    const Pack pivot = matrix(k, k) - dot(matrix.row(k), matrix.row(k), k);
    const Mask kept = pivot > rounding_pivot * matrix(k, k);
    matrix(k, k) = sqrt(select(kept, pivot, 0.0));
    for (Index a = k + 1; a < size; ++a)
      matrix(a, k) =
          select(kept, (matrix(a, k) - dot(matrix.row(a), matrix.row(k), k)) / matrix(k, k), 0.0);
  }
}

/// Inverts the leading `size` rows and columns of a symmetric matrix by Gauss-Jordan sweeps, and
/// writes the pivots, whose product is the determinant. Returns the lanes in which the matrix is
/// positive definite and no pivot fell below `least` times its diagonal entry.
inline Mask invert(const PackMatrix& matrix, Index size, double least, PackMatrix& inverse,
                   PackMatrix& pivots) {
  for (Index a = 0; a < size; ++a) {
    for (Index b = 0; b < size; ++b) inverse(a, b) = matrix(a, b);
  }
  Mask sound = Pack{1.0} > 0.0;
  for (Index k = 0; k < size; ++k) {
    pivots[k] = inverse(k, k);
    sound = sound & (pivots[k] > least * abs(matrix(k, k)));
    const Pack reciprocal = 1.0 / pivots[k];
    inverse(k, k) = 1.0;
    Pack* const pivot_row = &inverse(k, 0);
    for (Index b = 0; b < size; ++b) pivot_row[b] *= reciprocal;
    for (Index a = 0; a < size; ++a) {
      if (a == k) continue;
      Pack* const row = &inverse(a, 0);
      const Pack factor = row[k];
      row[k] = 0.0;
      for (Index b = 0; b < size; ++b) row[b] -= factor * pivot_row[b];
    }
  }
  return sound;
}

}  // namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS

#include <smallarea/detail/base/restore_macros.inc>
