#pragma once

#include <smallarea/detail/simd/pack.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// What an area's counts say at one value of its standard normal effect z.
struct EffectSlope {
  simd::Pack residual;   ///< The cases, less those expected.
  simd::Pack curvature;  ///< Minus the log posterior's second derivative by z.
};

/// Moves `z` to about the mode of its posterior in each lane, where sigma z is added to a log or
/// logit, and returns the curvature there. The last call of `slope_at(z)` is at the final `z`.
template <class SlopeAt>
SMALLAREA_INLINE simd::Pack find_effect_mode(simd::Pack& z, const simd::Pack& sigma,
                                             const SlopeAt& slope_at) {
  // In squared posterior standard deviations. The trapezoidal rule needs no exact mode.
  constexpr double near = 0.1;
  // Of the log or logit in one step. Within it the quadratic model holds.
  constexpr double longest_shift = 1;
  // Enough to cross every logit at which a probability differs from 0 and 1.
  constexpr int most_steps = 100;
  for (int steps = 1;; ++steps) {
    const EffectSlope here = slope_at(z);
    const simd::Pack step = (sigma * here.residual - z) / here.curvature;
    const simd::Mask far = step * step * here.curvature > near;
    if (steps == most_steps || !any(far)) return here.curvature;
    z += select(far, step / max(abs(sigma * step) * (1 / longest_shift), 1.0), 0.0);
  }
}

/// The lanes in which the data have more precision than the prior, whose own is 1.
SMALLAREA_INLINE simd::Mask prior_is_wider(const simd::Pack& curvature) { return curvature > 2.0; }

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
