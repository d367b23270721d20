#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/math.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// The way back from each transform's scale: h(t), and its mean and variance where t is normal.
// `step` is that of a trapezoid rule over the normal's mean, in units of that mean's deviation.

namespace smallarea::detail {

/// A normal has under 1e-16 of its mass beyond so many deviations.
inline constexpr double normal_reach = 8.3;

struct FromLog {
  using Pack = simd::Pack;
  static constexpr Range range{.lower = 0};

  static Pack value(const Pack& t) { return exp(t); }
  static Pack mean(const Pack& centre, const Pack& variance) {
    return exp(centre + 0.5 * variance);
  }
  static Pack variance(const Pack& centre, const Pack& variance) {
    return exp(2.0 * centre + variance) * expm1(variance);
  }
};

struct FromLogit {
  using Pack = simd::Pack;
  static constexpr Range range{0, 1};

  static Pack value(const Pack& t) { return 1.0 / (1.0 + exp(-t)); }

  static Pack mean(const Pack& centre, const Pack& variance) {
    return average<1>(centre, sqrt(variance), 0.0);
  }

  /// On the side of 0, where a double has more digits.
  static Pack variance(const Pack& centre, const Pack& variance) {
    const Pack low = -abs(centre);
    return average<2>(low, sqrt(variance), mean(low, variance));
  }

  static double step(double /*centre*/, double spread, double /*deviation*/) {
    return std::clamp(pole_step / spread, 0.002, widest_step);
  }

 private:
  /// The trapezoid rule leaves 1e-15 of a normal's integral at the first of these steps, and as
  /// much of the logistic's poles at the second over the deviation.
  static constexpr double widest_step = 0.62;
  static constexpr double pole_step = 0.45;
  static constexpr double widest_deviation = 6;

  /// The mean of a power of h(t) - origin. Each node's exponential and weight follow from the last.
  template <unsigned Power>
  static Pack average(const Pack& centre, const Pack& deviation, const Pack& origin) {
    const Pack narrow = min(deviation, widest_deviation);
    const Pack step = min(pole_step / narrow, widest_step);
    // A small h(t) is exponential, which moves the peak of the integrand.
    const Pack nodes = (normal_reach + Power * narrow) / step;
    const Pack up = exp(narrow * step);
    const Pack down = 1.0 / up;
    const Pack decay = exp(-step * step);
    Pack high = exp(-min(max(centre, -300.0), 300.0));
    Pack low = high;
    Pack weight = 1.0;
    Pack ratio = sqrt(decay);
    Pack total = pow(1.0 / (1.0 + high) - origin, Power);
    for (double k = 1; any(nodes >= k); ++k, ratio *= decay) {
      weight = select(nodes >= k, weight * ratio, 0.0);
      high = select(nodes >= k, high * up, high);
      low *= down;
      const Pack both = 1.0 / (1.0 + high) / (1.0 + low);
      total += weight *
               (pow((1.0 + low) * both - origin, Power) + pow((1.0 + high) * both - origin, Power));
    }
    total *= step * (std::numbers::inv_sqrtpi / std::numbers::sqrt2);
    total += 0.0 * (centre + deviation);  // A NaN stays one.
    if (!any(deviation > widest_deviation)) return total;
    return select(deviation > widest_deviation, wide_average<Power>(centre, deviation, origin),
                  total);
  }

  /// By parts, over the logistic density, which is then the narrower one.
  template <unsigned Power>
  static Pack wide_average(const Pack& centre, const Pack& deviation, const Pack& origin) {
    constexpr double reach = 40;
    Pack total = 0.0;
    for (double t = -reach; t < reach; t += pole_step) {
      const double h = 1 / (1 + std::exp(-t));
      total += pow(h - origin, Power - 1) * (h * h * std::exp(-t)) *
               normal_probability((centre - t) / deviation);
    }
    return pow(-origin, Power) + (Power * pole_step) * total;
  }
};

/// h(t) is the squared sine of t, cut to [0, pi / 2]. With G(t) the squared sine above 0 and else
/// 0, that is G(t) + G(t - pi / 2).
struct FromArcsine {
  using Pack = simd::Pack;
  static constexpr Range range{0, 1};

  static Pack value(const Pack& t) { return squared_sine(max(0.0, min(top, t))); }

  static Pack mean(const Pack& centre, const Pack& variance) {
    const Pack deviation = sqrt(variance);
    Pack total = above_zero(centre, deviation) + above_zero(centre - top, deviation);
    if (any(deviation > widest))
      total = select(deviation > widest, wide_moment(centre, deviation, 1), total);
    return max(0.0, min(1.0, total));
  }

  /// The fourth power of a sine is its square, less a quarter of that of the double angle.
  static Pack variance(const Pack& centre, const Pack& variance) {
    constexpr double tiny = 1e-10;  // Below this the delta method has more digits.
    const Pack low = min(centre, top - centre);
    const Pack deviation = sqrt(variance);
    const Pack first = mean(low, variance);
    Pack second = first - 0.25 * (above_zero(2.0 * low, 2.0 * deviation) -
                                  above_zero(2.0 * (low - top), 2.0 * deviation));
    if (any(deviation > widest / 2))
      second = select(deviation > widest / 2, wide_moment(low, deviation, 2), second);
    const Pack h = value(low);
    return select(variance < tiny, 4.0 * h * (1.0 - h) * variance,
                  max(0.0, second - first * first));
  }

  /// The variance bends at the two ends, over the width of one deviation.
  static double step(double centre, double spread, double deviation) {
    const double room = std::min(centre, top - centre) / (spread + deviation);
    return std::clamp(0.7 * (room > normal_reach ? 0.25 : std::min(deviation, 0.25)) / spread, 0.01,
                      0.6);
  }

 private:
  static constexpr double top = std::numbers::pi / 2;
  static constexpr double widest =
      0.6;  ///< Up to this deviation, 18 terms of the series are enough.

  static Pack squared_sine(const Pack& t) {
    const Pack sine = simd::direction(abs(t) * (0.5 * std::numbers::inv_pi)).sine;
    return sine * sine;
  }

  /// The mean of G(t). The sine's power series gives the part on the far side of 0 from the centre,
  /// and the whole has a closed form.
  static Pack above_zero(const Pack& centre, const Pack& given_deviation) {
    const Pack deviation = min(widest, given_deviation);
    const Pack variance = deviation * deviation;
    const Pack distance = abs(centre);
    const Pack shrunk = expm1(-2.0 * variance);
    const Pack whole = squared_sine(centre) * (1.0 + shrunk) - 0.5 * shrunk;
    const simd::Mask reaches = distance < normal_reach * deviation;
    Pack beyond = 0.0;
    if (any(reaches)) {
      const Pack score = select(reaches, distance / deviation, 0.0);
      const Pack density = normal_density(score);
      // Two successive moments of the overshoot, and a bound on the term that is to come.
      Pack even = density * mills_ratio(score);
      Pack odd = deviation * density - distance * even;
      Pack bound = 1.0;
      for (double n = 2, factor = 1; any(bound > 1e-17); n += 2) {
        even = (n - 1) * variance * even - distance * odd;
        odd = n * variance * odd - distance * even;
        beyond += factor * even;
        factor *= -4 / ((n + 1) * (n + 2));
        bound *= variance * (4 / (n + 2));
      }
    }
    beyond = select(reaches, beyond, 0.0 * given_deviation);
    return select(centre <= 0.0, beyond, whole - beyond);
  }

  /// The mean of h(t) or of its square, by parts, with Gauss and Legendre's rule of 16 points.
  static Pack wide_moment(const Pack& centre, const Pack& deviation, unsigned power) {
    constexpr std::array<std::array<double, 2>, 8> rule{{{0.0950125098376374, 0.1894506104550685},
                                                         {0.2816035507792589, 0.1826034150449236},
                                                         {0.4580167776572274, 0.1691565193950025},
                                                         {0.6178762444026438, 0.1495959888165767},
                                                         {0.7554044083550030, 0.1246289712555339},
                                                         {0.8656312023878318, 0.0951585116824928},
                                                         {0.9445750230732326, 0.0622535239386479},
                                                         {0.9894009349916499, 0.0271524594117541}}};
    Pack total = 0.0;
    for (const auto& [node, weight] : rule) {
      for (const double t : {top / 2 * (1 - node), top / 2 * (1 + node)}) {
        const double slope = std::sin(2 * t) * (power == 1 ? 1 : 1 - std::cos(2 * t));
        total += (weight * slope * top / 2) * normal_probability((centre - t) / deviation);
      }
    }
    return total;
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
