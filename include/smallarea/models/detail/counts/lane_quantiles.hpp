#pragma once

#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/detail/simd/math.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// Quantiles of gamma and beta distributions in each lane, good to about 1e-11. They are NaN in the
// few lanes whose shapes or tails are too extreme for a short series.

namespace smallarea::detail {

inline simd::Pack lane_stirling_error(const simd::Pack& x) {
  simd::Pack product = 1.0;
  for (double k = 1; k < 15; ++k) product *= x + k;
  const simd::Pack shifted = x + 15.0;
  return select(x >= 15.0, stirling_series<simd::Pack>(1.0 / x),
                stirling_series<simd::Pack>(1.0 / shifted) + (shifted - 0.5) * log(shifted) -
                    (x + 0.5) * log(x) - 15.0 - log(product));
}

/// Hastings's, good to 3e-3.
inline simd::Pack rough_normal_quantile(const simd::Pack& u) {
  const simd::Pack t = sqrt(-2.0 * log(min(u, 1.0 - u)));
  const simd::Pack size = t - (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t));
  return select(u < 0.5, -size, size);
}

/// A distribution on a log or logit scale, at one point. Its probability below that is the density
/// times the sum over k of the products of (first + j * step) / (shape + 1 + j) for j below k, over
/// the shape.
struct SeriesPoint {
  simd::Pack density;
  simd::Pack slope;  ///< Of the log density.
  simd::Pack first;
  simd::Pack step;
};

/// Halley's method, from `t`, where `width` is about the standard deviation.
template <class At>
simd::Pack invert_series(const simd::Pack& u, const simd::Pack& shape, simd::Pack t,
                         const simd::Pack& width, simd::Mask sound, const At& at) {
  using simd::Pack;
  constexpr int most_steps = 10;
  constexpr double most_terms = 500;
  sound = sound & (u < 1 - 1e-4);  // Beyond, the series' rounding is too large a share of the rest.
  simd::Mask moving = sound;
  for (int steps = 0; steps < most_steps && any(moving); ++steps) {
    const SeriesPoint point = at(t);
    Pack term = 1.0 / shape;
    Pack total = term;
    simd::Mask open = moving;
    for (double j = 0; j < most_terms && any(open); j += 2) {
      const Pack one = point.first + j * point.step;
      const Pack below = shape + (j + 2);
      const Pack both = term * one / (below * (below - 1.0));
      term = select(open, both * (one + point.step), 0.0);
      total += select(open, both * below + term, 0.0);
      open = open & (term > 1e-16 * total);
    }
    sound = sound & !open;
    const Pack newton = total - u / point.density;
    const Pack step =
        min(max(newton / max(1.0 - 0.5 * newton * point.slope, 0.5), -2.0 * width), 2.0 * width);
    t -= select(moving, step, 0.0);
    // The step that meets this is taken too, which leaves its cube.
    moving = moving & sound & !(abs(newton) < 1e-4 * min(width, 1.0));
  }
  return select(sound & !moving, t, no_sample);
}

/// The log of the quantile of a gamma distribution with the mean 1.
inline simd::Pack log_gamma_quantile(const simd::Pack& u, const simd::Pack& shape) {
  using simd::Pack;
  const Pack peak = 0.5 * (log(shape) - log_two_pi) - lane_stirling_error(shape);
  const Pack width = 1.0 / sqrt(shape);
  // Wilson and Hilferty's, or that of the lower tail's power law.
  const Pack root = 1.0 + width * (rough_normal_quantile(u) / 3.0 - width / 9.0);
  const Pack start = max(3.0 * log(max(root, 1e-100)), (log(u * shape) - peak) / shape - 1.0);
  return invert_series(
      u, shape, start, width, (shape > 0.05) & (shape < 2000.0), [&](const Pack& t) {
        const Pack excess = expm1(t);
        return SeriesPoint{exp(peak + shape * (t - excess)), -shape * excess, shape * exp(t), 0.0};
      });
}

/// The logit of the quantile of a beta distribution.
inline simd::Pack logit_beta_quantile(const simd::Pack& u, const simd::Pack& first,
                                      const simd::Pack& second) {
  using simd::Pack;
  const Pack z = rough_normal_quantile(u);
  const Pack width = sqrt(1.0 / first + 1.0 / second);
  const Pack mode = log(first / second);
  const Pack start = width * z + (1.0 / second - 1.0 / first) * (z * z + 2.0) / 6.0;
  // The series is quick below one half.
  const simd::Mask turned = mode + start > 0.0;
  const Pack a = select(turned, second, first);
  const Pack b = select(turned, first, second);
  const Pack mean = a / (a + b);
  const Pack peak = 0.5 * (log(mean * b) - log_two_pi) + lane_stirling_error(a + b) -
                    lane_stirling_error(a) - lane_stirling_error(b);
  const Pack gap =
      invert_series(select(turned, 1.0 - u, u), a, select(turned, -start, start), width,
                    (min(a, b) > 0.05) & (a < 2000.0) & (b < 1e5), [&](const Pack& t) {
                      const Pack small = mean * expm1(t);
                      const Pack total = 1.0 + small;
                      const Pack x = mean * exp(t) / total;
                      const Pack logarithm = log(total) + (small - (total - 1.0)) / total;
                      return SeriesPoint{exp(peak + a * t - (a + b) * logarithm), a - (a + b) * x,
                                         (a + b) * x, x};
                    });
  return mode + select(turned, -gap, gap);
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
