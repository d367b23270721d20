#pragma once

#include <array>

#include <smallarea/core/batch.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/estimators/detail/variance_step.hpp>
#include <smallarea/models/detail/lane_design.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Newton's method, in each lane, for a likelihood of coefficients and one area variance on a log
/// or logit scale. It has no line search, so it is for refits from a parent's estimate.
class LaneAscent : public VarianceSlope<simd::Pack> {
 public:
  using Pack = simd::Pack;
  using Mask = simd::Mask;

  /// The step that meets it is taken too, which leaves 1e-8: about the error of the quadrature.
  static constexpr double usual_tolerance = 1e-4;

  // The derivatives of the log likelihood, which the caller adds up with those by the variance.
  simd::PackMatrix gradient;     ///< By the coordinates.
  simd::PackMatrix cross;        ///< By both.
  simd::PackMatrix information;  ///< Minus the second by the coordinates.

  /// An `adjusted` ascent maximises the variance times the likelihood.
  LaneAscent(Index size, bool adjusted)
      : gradient(size),
        cross(size),
        information(size, size),
        inverse_(size, size),
        pivots_(size),
        step_(size),
        drift_(size),
        adjusted_(adjusted) {}

  void clear() {
    score = curvature = expected_curvature = precision = 0.0;
    gradient.fill(0.0);
    cross.fill(0.0);
    information.fill(0.0);
  }

  /// Adds an area's two derivatives by the variance, and its second by a shift of its location.
  void add_area(const Pack& variance, const Pack& variance_variance,
                const Pack& location_location) {
    score += variance;
    curvature -= variance_variance;
    precision -= location_location;
    expected_curvature += 0.5 * location_location * location_location;
  }

  /// Moves the given lanes of `at`, with a variance of at least `least`, and returns those that
  /// converged. `noise` is about the sampling variance of the most precise area. `differentiate()`
  /// adds up the derivatives at `at`; `longest_move(step)` says how far a step shifts a location.
  /// The step that meets `tolerance` is taken too, which leaves its square.
  template <class Differentiate, class LongestMove>
  LaneMask climb(PackedParameters& at, Mask sound, const Pack& least, const Pack& noise,
                 const Differentiate& differentiate, const LongestMove& longest_move,
                 double tolerance = usual_tolerance) {
    if (adjusted_) sound = sound & (at.area_variance > 0.0);
    Mask moving = sound;
    for (int steps = 0; steps < most_steps && any(moving); ++steps) {
      clear();
      differentiate();
      const Pack a = at.area_variance;
      const Mask concave = profile(a);
      const auto [change, newton] =
          step(max(least - a, -deepest_variance_fall * (adjusted_ ? a : a + noise)));
      for (Index j = 0; j < size(); ++j) step_[j] += change * drift_[j];
      const Pack longest = longest_move(step_);
      const Pack length = min(1.0, longest_shift / longest);
      for (Index j = 0; j < size(); ++j)
        at.coordinates[j] += select(moving, length * step_[j], 0.0);
      at.area_variance =
          select(moving, select(length * change <= least - a, least, a + length * change), a);

      const Mask at_bound = (a <= least) & (score <= 0.0);
      const Mask small = (abs(change) <= tolerance * (adjusted_ ? a : min(scale(), a + 1.0))) &
                         (longest <= tolerance * sqrt(min(scale(), 1.0)));
      sound = sound & ((concave & (abs(change) + longest < overflown)) | !moving);
      moving = moving & sound & !(small & (newton | at_bound));
    }
    return simd::to_lanes(sound & !moving);
  }

 private:
  /// A refit takes a handful. A lane that needs more is left to a solver with a line search.
  static constexpr int most_steps = 25;
  /// Of a location in one step, on the log or logit scale, over which the weights change
  /// severalfold.
  static constexpr double longest_shift = 2;
  /// A step that is not below this is infinite or NaN, or about to be.
  static constexpr double overflown = 1e300;

  [[nodiscard]] Index size() const { return gradient.size(); }

  /// Makes the score and the curvature those of the profile over the coordinates. Returns the lanes
  /// in which the likelihood is concave in those.
  Mask profile(const Pack& variance) {
    const Mask concave = invert(information, size(), flat_information, inverse_, pivots_);
    for (Index a = 0; a < size(); ++a) {
      step_[a] = dot(inverse_.row(a), gradient.row(0), size());
      drift_[a] = dot(inverse_.row(a), cross.row(0), size());
    }
    score += dot(cross.row(0), step_.row(0), size());
    curvature -= dot(cross.row(0), drift_.row(0), size());
    if (adjusted_) adjust(variance);
    return concave;
  }

  simd::PackMatrix inverse_;
  simd::PackMatrix pivots_;
  simd::PackMatrix step_;
  simd::PackMatrix drift_;
  bool adjusted_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
