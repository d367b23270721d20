#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/fay_herriot/lane_sums.hpp>
#include <smallarea/models/detail/lane_design.hpp>

namespace smallarea::detail {

/// What `VarianceProfile` is for one data set, for one in each lane, with the derivatives that
/// Newton's method needs. With P the REML projection:
struct LanePoint {
  simd::Pack residual_squares{};  ///< y'Py.
  simd::Pack weighted_squares{};  ///< y'PPy, which is minus the derivative of y'Py.
  simd::Pack cubed_squares{};     ///< y'PPPy, which is minus half that of y'PPy.
  simd::Pack loss{};          ///< The trace of P under REML, and the sum of the weights under ML.
  simd::Pack loss_decline{};  ///< Minus its derivative.
  simd::Mask sound{};         ///< Where the normal equations kept enough digits.
};

/// The coefficients of the basis at one area variance, and their derivative by it.
struct LaneRegression {
  simd::PackMatrix coordinates;
  simd::PackMatrix drift;
};

/// Weighted regressions through the normal equations, from one pass of sums over the areas.
class LaneProfile {
 public:
  using Pack = simd::Pack;

  LaneSums sums;
  LaneRegression regression;

  LaneProfile(const SampledRows& rows, bool restricted)
      : sums(rows),
        regression{simd::PackMatrix(p()), simd::PackMatrix(p())},
        restricted_(restricted),
        inverse_(p(), p()),
        product_(p(), p()),
        pivots_(p()),
        pull_(p()) {}

  [[nodiscard]] Index p() const { return sums.p(); }

  /// Fits the regression at this area variance. The functions below then speak of that fit.
  LanePoint at(const Pack& area_variance) {
    const simd::Mask kept = sums.at(area_variance);
    const auto [weights, squared_weights] = sums.weights;
    const auto& [s1, s2, s3] = sums.sums;
    auto& [coordinates, drift] = regression;
    const Index n = p();
    LanePoint point{};
    point.sound = kept & invert(s1, n, least_share, inverse_, pivots_);
    for (Index a = 0; a < n; ++a) coordinates[a] = dot(inverse_.row(a), s1.row(n), n);

    // The sums of w^k r^2 for the residual r = y - x'coordinates, and pull = the sum of w^2 r x.
    const Pack* const fit = coordinates.row(0);
    Pack cubed = s3(n, n);
    for (Index a = 0; a < n; ++a) {
      pull_[a] = s2(n, a) - dot(s2.row(a), fit, n);
      cubed += fit[a] * (dot(s3.row(a), fit, n) - 2.0 * s3(n, a));
    }
    for (Index a = 0; a < n; ++a) drift[a] = -dot(inverse_.row(a), pull_.row(0), n);
    point.residual_squares = s1(n, n) - dot(s1.row(n), fit, n);
    point.weighted_squares = s2(n, n) - dot(s2.row(n), fit, n) - dot(pull_.row(0), fit, n);
    point.cubed_squares = cubed + dot(drift.row(0), pull_.row(0), n);

    point.loss = weights;
    point.loss_decline = squared_weights;
    if (restricted_) take_out_coefficients(point);
    point.sound = point.sound & (point.residual_squares > least_share * s1(n, n)) &
                  (point.weighted_squares > least_share * s2(n, n)) &
                  (point.loss > least_share * weights);
    return point;
  }

  /// Of X'WX.
  [[nodiscard]] const simd::PackMatrix& inverse() const { return inverse_; }

  /// The part of the deviance that does not depend on the data. NaN where it is out of range.
  [[nodiscard]] Pack log_determinant() const {
    return (restricted_ ? sum_of_logs(pivots_) : 0.0) - sums.log_weights();
  }

 private:
  /// A difference must keep this share of its terms, so that 11 digits or more are left.
  static constexpr double least_share = 1e-5;

  /// Takes out of the loss and its decline what the coefficients use up.
  void take_out_coefficients(LanePoint& point) {
    const Index n = p();
    for (Index a = 0; a < n; ++a) {
      for (Index b = 0; b < n; ++b) product_(a, b) = dot(inverse_.row(a), sums.sums[1].row(b), n);
      point.loss -= product_(a, a);
      Pack below = 0.0;
      for (Index b = 0; b < a; ++b) below += product_(a, b) * product_(b, a);
      point.loss_decline += product_(a, a) * product_(a, a) +
                            2.0 * (below - dot(inverse_.row(a), sums.sums[2].row(a), n));
    }
  }

  bool restricted_;
  simd::PackMatrix inverse_;
  simd::PackMatrix product_;
  simd::PackMatrix pivots_;
  simd::PackMatrix pull_;
};

}  // namespace smallarea::detail
