#pragma once

#include <smallarea/detail/simd/pack.hpp>

namespace smallarea::detail {

/// One step takes away at most this share of the area variance plus the smallest sampling variance.
/// One precise area can give the likelihood a lower peak at 0, which a longer step would fall into.
inline constexpr double deepest_variance_fall = 0.75;

/// A squared pivot of the coefficients' information below this share of its usual size means that
/// the likelihood is all but flat in a coefficient.
inline constexpr double flat_information = 1e-7;

/// The derivatives of a log likelihood by its one area variance, and Newton's step from them.
/// `Real` is a double, or a pack with a likelihood in each lane.
template <class Real>
struct VarianceSlope {
  Real score = 0.0;
  Real curvature = 0.0;           ///< Minus the second derivative.
  Real expected_curvature = 0.0;  ///< What that would be for normal data of the same precision.
  Real precision = 0.0;           ///< Of those data, added over the areas.

  struct Step {
    Real change;
    decltype(Real{} > 0.0) newton;  ///< False where the curvature could not be used.
  };

  /// The distance over which the likelihood changes: A + D, for equal normal areas.
  [[nodiscard]] SMALLAREA_INLINE Real scale() const {
    return precision / (2.0 * expected_curvature);
  }

  /// Makes them those of the variance times the likelihood.
  SMALLAREA_INLINE void adjust(const Real& variance) {
    score += 1.0 / variance;
    curvature += 1.0 / (variance * variance);
  }

  /// Newton's step for the score times the squared scale, which is linear for equal normal areas.
  /// It is no less than `lowest`. A NaN stays one.
  [[nodiscard]] SMALLAREA_INLINE Step step(const Real& lowest) const {
    const Real distance = scale();
    const Real decline = curvature - (2.0 * score / distance);
    const auto newton = decline > least_decline * expected_curvature;
    const Real free = score / simd::select(newton, decline, assumed_decline * expected_curvature);
    const Real bounded = simd::select(lowest > free, lowest, free);
    const Real highest = highest_rise * distance;
    return {simd::select(highest < bounded, highest, bounded), newton};
  }

 private:
  /// Below this share of the expected curvature, Newton's step is far too long or points downhill.
  static constexpr double least_decline = 1e-3;
  /// The share that then stands in. Four times a scoring step crosses a flat stretch quickly.
  static constexpr double assumed_decline = 0.25;
  /// In scales. The derivatives say little about the likelihood beyond a few of them.
  static constexpr double highest_rise = 4;
};

}  // namespace smallarea::detail
