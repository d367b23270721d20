#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>

#include <smallarea/detail/base/types.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>

namespace smallarea::detail {

/// Several smooth functions on [-1, 1] as Chebyshev series, which each lane evaluates at a point of
/// its own.
class LaneChebyshev {
 public:
  static double node(Index k, Index count) {
    return std::cos(std::numbers::pi * (static_cast<double>(k) + 0.5) / static_cast<double>(count));
  }

  /// From the values at the nodes, a row for each. Nothing if the series have not converged to the
  /// function's `tolerance`.
  static std::optional<LaneChebyshev> fit(const RowMatrix& values,
                                          const Eigen::ArrayXd& tolerance) {
    const Index count = values.rows();
    LaneChebyshev series;
    series.coefficients_.setZero(count, (values.cols() + strip - 1) / strip * strip);
    for (Index degree = 0; degree < count; ++degree) {
      double* const row = &series.coefficients_(degree, 0);
      for (Index k = 0; k < count; ++k) {
        // The angle is reduced in whole numbers, which keeps its digits.
        const double weight =
            (degree == 0 ? 1 : 2) *
            std::cos(std::numbers::pi * static_cast<double>(degree * (2 * k + 1) % (4 * count)) /
                     static_cast<double>(2 * count));
        for (Index j = 0; j < values.cols(); ++j)
          row[j] += weight * values(k, j) / static_cast<double>(count);
      }
      for (Index j = 0; j < values.cols(); ++j)
        series.terms_ = std::abs(row[j]) <= tolerance[j] ? series.terms_ : degree + 1;
    }
    if (series.terms_ > count - quiet_terms) return std::nullopt;
    return series;
  }

  /// The room that `evaluate` needs for its polynomials, and for the values.
  [[nodiscard]] Index terms() const { return terms_ + 2; }
  [[nodiscard]] Index functions() const { return coefficients_.cols(); }

  void evaluate(const simd::Pack& z, simd::PackMatrix& polynomials,
                simd::PackMatrix& values) const {
    // The product formula halves the degree, so the polynomials do not wait for each other.
    simd::Pack* const t = &polynomials[0];
    t[0] = 1.0;
    t[1] = z;
    for (Index k = 2; k < terms_; ++k) t[k] = 2.0 * t[k / 2] * t[k - (k / 2)] - t[k % 2];
    for (Index first = 0; first < functions(); first += strip) {
      std::array<simd::Pack, strip> sums{};
      const double* row = coefficients_.data() + first;
      for (Index k = 0; k < terms_; ++k, row += functions())
        simd::unrolled<strip>([&](std::size_t j) { sums[j] += row[j] * t[k]; });
      std::copy(sums.begin(), sums.end(), &values[first]);
    }
  }

 private:
  /// A series has converged if this many last terms are negligible. One or two may vanish by
  /// symmetry.
  static constexpr Index quiet_terms = 4;

  /// The functions that are summed together: as many as keep their sums in registers.
  static constexpr Index strip = std::max<Index>(7 / simd::registers, 1);

  RowMatrix coefficients_;
  Index terms_ = 1;
};

}  // namespace smallarea::detail
