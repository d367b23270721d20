#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/lane_design.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>

namespace smallarea::detail {

/// The sampled areas' rows of the basis, and their sampling variances in units of the smallest.
struct SampledRows {
  RowMatrix basis;
  Eigen::ArrayXd variance;
};

/// What `VarianceProfile` is for one data set, for one in each lane, with the derivatives that
/// Newton's method needs. With P the REML projection:
struct LanePoint {
  simd::Pack residual_squares;  ///< y'Py.
  simd::Pack weighted_squares;  ///< y'PPy, which is minus the derivative of y'Py.
  simd::Pack cubed_squares;     ///< y'PPPy, which is minus half that of y'PPy.
  simd::Pack loss;              ///< The trace of P under REML, and the sum of the weights under ML.
  simd::Pack loss_decline;      ///< Minus its derivative.
  simd::Mask sound;             ///< Where the normal equations kept enough digits.
};

/// Weighted regressions through the normal equations, from one pass of sums over the areas.
class LaneProfile {
 public:
  using Pack = simd::Pack;

  LaneProfile(const SampledRows& rows, bool restricted)
      : rows_(&rows),
        restricted_(restricted),
        response_(areas()),
        weight_(areas()),
        sums_{simd::PackMatrix(p() + 1, p() + 1), simd::PackMatrix(p() + 1, p() + 1),
              simd::PackMatrix(p() + 1, p() + 1)},
        inverse_(p(), p()),
        product_(p(), p()),
        pivots_(p()),
        coordinates_(p()),
        pull_(p()),
        drift_(p()) {}

  [[nodiscard]] Index areas() const { return rows_->basis.rows(); }
  [[nodiscard]] Index p() const { return rows_->basis.cols(); }

  /// The response should be near its residual: the sums lose what the regression explains.
  simd::PackMatrix& response() { return response_; }

  /// Fits the regression at this area variance. The functions below then speak of that fit.
  LanePoint at(const Pack& area_variance) {
    const auto [weights, squared_weights] = accumulate(area_variance);
    const auto& [s1, s2, s3] = sums_;
    const Index n = p();
    LanePoint point{};
    point.sound = invert(s1, n, least_share, inverse_, pivots_);
    for (Index a = 0; a < n; ++a) coordinates_[a] = dot(inverse_.row(a), s1.row(n), n);

    // The sums of w^k r^2 for the residual r = y - x'coordinates, and pull = the sum of w^2 r x.
    const Pack* const fit = coordinates_.row(0);
    Pack cubed = s3(n, n);
    for (Index a = 0; a < n; ++a) {
      pull_[a] = s2(n, a) - dot(s2.row(a), fit, n);
      cubed += fit[a] * (dot(s3.row(a), fit, n) - 2.0 * s3(n, a));
    }
    for (Index a = 0; a < n; ++a) drift_[a] = -dot(inverse_.row(a), pull_.row(0), n);
    point.residual_squares = s1(n, n) - dot(s1.row(n), fit, n);
    point.weighted_squares = s2(n, n) - dot(s2.row(n), fit, n) - dot(pull_.row(0), fit, n);
    point.cubed_squares = cubed + dot(drift_.row(0), pull_.row(0), n);

    point.loss = weights;
    point.loss_decline = squared_weights;
    if (restricted_) take_out_coefficients(point);
    point.sound = point.sound & (point.residual_squares > least_share * s1(n, n)) &
                  (point.weighted_squares > least_share * s2(n, n)) &
                  (point.loss > least_share * weights);
    return point;
  }

  /// A coefficient of the basis, carried to an area variance that is a tiny `step` further.
  [[nodiscard]] Pack coordinate(Index j, const Pack& step) const {
    return coordinates_[j] + step * drift_[j];
  }

  /// The part of the deviance that does not depend on the data. NaN where it is out of range.
  [[nodiscard]] Pack log_determinant() const {
    return (restricted_ ? sum_of_logs(pivots_) : 0.0) - sum_of_logs(weight_);
  }

 private:
  /// A difference must keep this share of its terms, so that 11 digits or more are left.
  static constexpr double least_share = 1e-5;

  static Pack sum_of_logs(const simd::PackMatrix& values) {
    constexpr Index group = 12;
    Pack total = 0.0;
    for (Index first = 0; first < values.size(); first += group) {
      Pack product = 1.0;
      for (Index k = first; k < std::min(first + group, values.size()); ++k) product *= values[k];
      total += select((product > 1e-300) & (product < 1e300), log(product), no_sample);
    }
    return total;
  }

  /// Takes out of the loss and its decline what the coefficients use up.
  void take_out_coefficients(LanePoint& point) {
    const Index n = p();
    for (Index a = 0; a < n; ++a) {
      for (Index b = 0; b < n; ++b) product_(a, b) = dot(inverse_.row(a), sums_[1].row(b), n);
      point.loss -= product_(a, a);
      Pack below = 0.0;
      for (Index b = 0; b < a; ++b) below += product_(a, b) * product_(b, a);
      point.loss_decline += product_(a, a) * product_(a, a) +
                            2.0 * (below - dot(inverse_.row(a), sums_[2].row(a), n));
    }
  }

  /// Fills `sums_[k]` with the sum of w^(k + 1) z z', where z is the basis row and the response.
  /// Returns the sums of w and w^2.
  std::array<Pack, 2> accumulate(const Pack& area_variance) {
    const Index n = p();
    std::array<Pack, 2> weights{0.0, 0.0};
    std::array<Pack, 3> squares{0.0, 0.0, 0.0};
    const double* const variance = rows_->variance.data();
    Pack* const weight = &weight_[0];
    const Pack* const response = response_.row(0);
    for (Index i = 0, m = areas(); i < m; ++i) {
      const Pack w = 1.0 / (area_variance + variance[i]);
      const Pack wr = w * response[i];
      const Pack square = wr * wr;
      weight[i] = w;
      weights = {weights[0] + w, weights[1] + w * w};
      squares = {squares[0] + wr * response[i], squares[1] + square, squares[2] + w * square};
    }
    for (std::size_t k = 0; k < 3; ++k) sums_[k](n, n) = squares[k];

    const double* const basis = rows_->basis.data();
    for (Index a = 0; a < n; ++a) {
      accumulate_row(a, a + 1, [=](Index i) { return basis[(i * n) + a]; });
    }
    accumulate_row(n, n, [=](Index i) { return response[i]; });
    return weights;
  }

  /// The first `columns` entries of row `a`, in strips whose sums stay in registers.
  template <class Factor>
  void accumulate_row(Index a, Index columns, const Factor& factor) {
    constexpr Index widest = std::max<Index>(4 / simd::registers, 1);
    Index b = 0;
    for (; b + widest <= columns; b += widest) accumulate_strip<widest>(a, b, factor);
    if constexpr (widest > 2) {
      if (columns - b == 3) return accumulate_strip<3>(a, b, factor);
      if (columns - b == 2) return accumulate_strip<2>(a, b, factor);
    }
    if (b < columns) accumulate_strip<1>(a, b, factor);
  }

  template <std::size_t Width, class Factor>
  void accumulate_strip(Index a, Index first, const Factor& factor) {
    [&]<std::size_t... B>(std::index_sequence<B...>) {
      std::array<Pack, Width> t1{};
      std::array<Pack, Width> t2{};
      std::array<Pack, Width> t3{};
      const double* x = rows_->basis.data() + first;
      const Pack* const weight = weight_.row(0);
      for (Index i = 0, m = areas(), n = p(); i < m; ++i, x += n) {
        const Pack once = weight[i] * factor(i);
        const Pack twice = once * weight[i];
        const Pack thrice = twice * weight[i];
        ((t1[B] += once * x[B], t2[B] += twice * x[B], t3[B] += thrice * x[B]), ...);
      }
      (set_sums(a, first + Index{B}, {t1[B], t2[B], t3[B]}), ...);
    }(std::make_index_sequence<Width>{});
  }

  SMALLAREA_INLINE void set_sums(Index a, Index b, const std::array<Pack, 3>& totals) {
    sums_[0](a, b) = sums_[0](b, a) = totals[0];
    sums_[1](a, b) = sums_[1](b, a) = totals[1];
    sums_[2](a, b) = sums_[2](b, a) = totals[2];
  }

  const SampledRows* rows_;
  bool restricted_;
  simd::PackMatrix response_;
  simd::PackMatrix weight_;
  std::array<simd::PackMatrix, 3> sums_;
  simd::PackMatrix inverse_;
  simd::PackMatrix product_;
  simd::PackMatrix pivots_;
  simd::PackMatrix coordinates_;
  simd::PackMatrix pull_;
  simd::PackMatrix drift_;  ///< The derivative of the coordinates by the area variance.
};

}  // namespace smallarea::detail
