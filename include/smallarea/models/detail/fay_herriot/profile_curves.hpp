#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include <smallarea/detail/algebra/triangle.hpp>
#include <smallarea/detail/simd/chebyshev.hpp>
#include <smallarea/models/detail/fay_herriot/lane_profile.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// What the Fay-Herriot likelihood needs that does not depend on the data, as curves in the area
/// variance A: the inverse of X'WX, the loss and its decline, and the log determinant.
///
/// In z = (A - c) / (A + c) they are analytic far beyond [-1, 1], so one short series each covers
/// every A from 0 to infinity.
struct ProfileCurves {
  /// The most coefficients whose sums a pass over the areas keeps in or near the registers.
  static constexpr Index widest = 8;

  double c = 1;
  double freedom = 0;  ///< The power of A + c in the determinant.
  RowMatrix basis;     ///< Filled up with zeros to an even width.
  LaneChebyshev series;

  /// Nothing where the series would be long, as with variances of very different sizes.
  static std::optional<ProfileCurves> of(const SampledRows& rows, bool restricted) {
    const Index m = rows.basis.rows();
    const Index p = rows.basis.cols();
    const double c = std::sqrt(rows.variance.maxCoeff());
    // The poles at A = -D make the terms fall by about exp(-2 / sqrt(c)) each, so these reach
    // rounding.
    constexpr double least_terms = 8;
    constexpr double terms_per_root = 20;
    // A longer series costs more to fit, or to evaluate, than the sums over the areas that it
    // saves.
    constexpr double most_terms = 512;
    constexpr double free_terms = 48;
    constexpr double terms_per_area = 2;
    const double needed = least_terms + (terms_per_root * std::sqrt(c));
    if (p == 0 || p > widest ||
        needed > std::min(most_terms, free_terms + (terms_per_area * static_cast<double>(m))))
      return std::nullopt;
    const Index count = static_cast<Index>(needed / lanes + 1) * Index{lanes};
    const auto freedom = static_cast<double>(m - (restricted ? p : 0));
    RowMatrix values(count, 3 + triangle_size(p));
    LaneProfile profile(rows, restricted);
    for (Index first = 0; first < count; first += Index{lanes}) {
      const simd::Pack z = simd::gather([&](std::size_t lane) {
        return LaneChebyshev::node(first + static_cast<Index>(lane), count);
      });
      const simd::Pack scale = 2 * c / (1.0 - z);
      const LanePoint point = profile.at(scale - c);
      const auto keep = [&](Index function, const simd::Pack& value) {
        for (Index lane = 0; const double one : simd::unpack(value))
          values(first + lane++, function) = one;
      };
      keep(0, point.loss * scale);
      keep(1, point.loss_decline * scale * scale);
      keep(2, profile.log_determinant() - freedom * log(scale));
      for_each_in_triangle(
          p, [&](Index k, Index a, Index b) { keep(3 + k, profile.inverse()(a, b) / scale); });
    }
    // The loss is near the freedom, and the inverse near the identity, where A is large. The errors
    // are a little above the rounding of the values. The decline only steers the steps, and the
    // determinant only ranks peaks.
    constexpr double inverse_error = 2e-13;
    constexpr double loss_error = 1e-13;
    constexpr double decline_error = 1e-11;
    constexpr double determinant_error = 1e-12;
    Eigen::ArrayXd tolerance = Eigen::ArrayXd::Constant(values.cols(), inverse_error);
    tolerance.head(3) << loss_error * freedom, decline_error * freedom, determinant_error * freedom;
    const auto series = LaneChebyshev::fit(values, tolerance);
    if (!series) return std::nullopt;
    RowMatrix basis = RowMatrix::Zero(m, (p + 1) / 2 * 2);
    basis.leftCols(p) = rows.basis;
    return ProfileCurves{c, freedom, basis, *series};
  }
};

/// `LaneProfile`'s regressions from those curves. Two light passes over the areas are left.
class CurveProfile {
 public:
  using Pack = simd::Pack;

  CurveProfile(const ProfileCurves& curves, const SampledRows& rows)
      : curves_(&curves),
        rows_(&rows),
        polynomials_(curves.series.terms()),
        values_(curves.series.functions()),
        start_values_(values_) {}

  /// It takes the response from `sums`. Block after block has the same `starting` point.
  LanePoint at(const Pack& area_variance, bool starting, LaneSums& sums,
               LaneRegression& regression) {
    scale_ = area_variance + curves_->c;
    const Pack inverse = 1.0 / scale_;
    if (starting && !any(!(abs(area_variance - start_) <= 0.0))) {
      values_ = start_values_;
    } else {
      curves_->series.evaluate((area_variance - curves_->c) * inverse, polynomials_, values_);
      if (starting) start_ = area_variance;
      if (starting) start_values_ = values_;
    }
    LanePoint point{.loss = values_[0] * inverse, .loss_decline = values_[1] * inverse * inverse};
    switch (curves_->basis.cols()) {
      case 2: regress<2>(area_variance, sums, regression, point); break;
      case 4: regress<4>(area_variance, sums, regression, point); break;
      case 6: regress<6>(area_variance, sums, regression, point); break;
      default: regress<ProfileCurves::widest>(area_variance, sums, regression, point);
    }
    constexpr double overflown = 1e300;  // Sums that come near this cannot be trusted.
    point.sound = (point.residual_squares > 0.0) & (point.residual_squares < overflown);
    return point;
  }

  [[nodiscard]] Pack log_determinant() const { return values_[2] + curves_->freedom * log(scale_); }

 private:
  /// `to` = the inverse of X'WX, times `from`, times `sign`.
  void solve(const Pack* from, double sign, simd::PackMatrix& to) const {
    for (Index a = 0; a < to.size(); ++a) {
      Pack total = 0.0;
      for (Index b = 0; b < to.size(); ++b)
        total += values_[3 + triangle_size(std::max(a, b)) + std::min(a, b)] * from[b];
      to[a] = sign * scale_ * total;
    }
  }

  template <std::size_t Width>
  void regress(const Pack& area_variance, LaneSums& sums, LaneRegression& regression,
               LanePoint& point) const {
    const Index m = sums.areas();
    const double* const variance = rows_->variance.data();
    const Pack* const y = sums.response.row(0);
    Pack* const weight = sums.scratch();
    // Beyond the caches, a second division is quicker than a stored weight.
    constexpr Index most_cached_areas = 4096;
    const bool keep = m <= most_cached_areas;
    const Pack a = area_variance;
    std::array<Pack, Width> total{};
    const double* x = curves_->basis.data();
    for (Index i = 0; i < m; ++i, x += Width) {
      const Pack w = 1.0 / (a + variance[i]);
      if (keep) weight[i] = w;
      const Pack weighted = w * y[i];
      simd::unrolled<Width>([&](std::size_t j) { total[j] += weighted * x[j]; });
    }
    std::array<Pack, Width> kept = total;
    solve(kept.data(), 1, regression.coordinates);
    std::array<Pack, Width> fit{};
    simd::unrolled<Width>([&](std::size_t j) {
      if (static_cast<Index>(j) < sums.p()) fit[j] = regression.coordinates[static_cast<Index>(j)];
      total[j] = 0.0;
    });
    std::array<Pack, 3> squares{};
    x = curves_->basis.data();
    for (Index i = 0; i < m; ++i, x += Width) {
      Pack residual = y[i];
      simd::unrolled<Width>([&](std::size_t j) { residual -= fit[j] * x[j]; });
      const Pack w = keep ? weight[i] : 1.0 / (a + variance[i]);
      const Pack once = w * residual;
      const Pack twice = w * once;
      squares = {squares[0] + once * residual, squares[1] + once * once, squares[2] + twice * once};
      simd::unrolled<Width>([&](std::size_t j) { total[j] += twice * x[j]; });
    }
    kept = total;
    solve(kept.data(), -1, regression.drift);
    point.residual_squares = squares[0];
    point.weighted_squares = squares[1];
    point.cubed_squares = squares[2] + dot(regression.drift.row(0), kept.data(), sums.p());
  }

  Pack scale_ = 1.0;
  Pack start_ = -1.0;
  const ProfileCurves* curves_;
  const SampledRows* rows_;
  simd::PackMatrix polynomials_;
  simd::PackMatrix values_;
  simd::PackMatrix start_values_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
