#pragma once

#include <array>

#include <smallarea/core/batch.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/lane_design.hpp>

namespace smallarea::detail {

/// Newton's method, in each lane, for a likelihood of coefficients and one area variance on a log
/// or logit scale. It has no line search, so it is for refits from a parent's estimate.
class LaneAscent {
 public:
  using Pack = simd::Pack;
  using Mask = simd::Mask;

  // The derivatives of the log likelihood, which the caller adds up.
  Pack score = 0.0;               ///< By the variance.
  Pack curvature = 0.0;           ///< Minus the second.
  Pack expected_curvature = 0.0;  ///< What that would be for normal data of the same precision.
  Pack precision = 0.0;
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
                 double tolerance = 1e-4) {
    if (adjusted_) sound = sound & (at.area_variance > 0.0);
    Mask moving = sound;
    for (int steps = 0; steps < 25 && any(moving); ++steps) {
      clear();
      differentiate();
      const Pack a = at.area_variance;
      const Mask concave = profile(a);
      // Newton's step for the score times the squared scale, which is nearly linear.
      const Pack scale = precision / (2.0 * expected_curvature);
      const Pack decline = curvature - 2.0 * score / scale;
      const Mask newton = decline > 1e-3 * expected_curvature;
      Pack change = score / select(newton, decline, 0.25 * expected_curvature);
      change = min(4.0 * scale, max(max(least - a, -0.75 * (adjusted_ ? a : a + noise)), change));
      for (Index j = 0; j < size(); ++j) step_[j] += change * drift_[j];
      const Pack longest = longest_move(step_);
      const Pack length = min(1.0, 2.0 / longest);
      for (Index j = 0; j < size(); ++j)
        at.coordinates[j] += select(moving, length * step_[j], 0.0);
      at.area_variance =
          select(moving, select(length * change <= least - a, least, a + length * change), a);

      const Mask at_bound = (a <= least) & (score <= 0.0);
      const Mask small = (abs(change) <= tolerance * (adjusted_ ? a : min(scale, a + 1.0))) &
                         (longest <= tolerance * sqrt(min(scale, 1.0)));
      sound = sound & ((concave & (abs(change) + longest < 1e300)) | !moving);
      moving = moving & sound & !(small & (newton | at_bound));
    }
    return simd::to_lanes(sound & !moving);
  }

 private:
  [[nodiscard]] Index size() const { return gradient.size(); }

  /// Makes the score and the curvature those of the profile over the coordinates. Returns the lanes
  /// in which the likelihood is concave in those.
  Mask profile(const Pack& variance) {
    const Mask concave = invert(information, size(), 1e-7, inverse_, pivots_);
    for (Index a = 0; a < size(); ++a) {
      step_[a] = dot(inverse_.row(a), gradient.row(0), size());
      drift_[a] = dot(inverse_.row(a), cross.row(0), size());
    }
    score += dot(cross.row(0), step_.row(0), size());
    curvature -= dot(cross.row(0), drift_.row(0), size());
    if (adjusted_) {
      score += 1.0 / variance;
      curvature += 1.0 / (variance * variance);
    }
    return concave;
  }

  simd::PackMatrix inverse_;
  simd::PackMatrix pivots_;
  simd::PackMatrix step_;
  simd::PackMatrix drift_;
  bool adjusted_;
};

}  // namespace smallarea::detail
