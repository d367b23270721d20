#pragma once

#include <cmath>

namespace smallarea::detail {

/// A function of an area's location and of the area variance, with its first and second
/// derivatives. Arithmetic on jets applies the chain rule, so a closed form needs no derivation.
struct Jet {
  double value = 0;
  double location = 0;
  double variance = 0;
  double location_location = 0;
  double location_variance = 0;
  double variance_variance = 0;

  friend Jet operator+(const Jet& a, const Jet& b) {
    return {a.value + b.value,
            a.location + b.location,
            a.variance + b.variance,
            a.location_location + b.location_location,
            a.location_variance + b.location_variance,
            a.variance_variance + b.variance_variance};
  }
  friend Jet operator*(const Jet& a, const Jet& b) {
    return {
        a.value * b.value,
        a.location * b.value + a.value * b.location,
        a.variance * b.value + a.value * b.variance,
        a.location_location * b.value + 2 * a.location * b.location + a.value * b.location_location,
        a.location_variance * b.value + a.location * b.variance + a.variance * b.location +
            a.value * b.location_variance,
        a.variance_variance * b.value + 2 * a.variance * b.variance +
            a.value * b.variance_variance};
  }

  /// f of this jet, given f and its two derivatives at this jet's value.
  [[nodiscard]] Jet chain(double f, double slope, double curvature) const {
    return {f,
            slope * location,
            slope * variance,
            slope * location_location + curvature * location * location,
            slope * location_variance + curvature * location * variance,
            slope * variance_variance + curvature * variance * variance};
  }

  friend Jet operator*(double a, const Jet& b) { return b.chain(a * b.value, a, 0); }
  friend Jet operator*(const Jet& a, double b) { return b * a; }
  friend Jet operator+(double a, const Jet& b) { return Jet{a} + b; }
  friend Jet operator-(const Jet& a) { return -1 * a; }
  friend Jet operator-(const Jet& a, const Jet& b) { return a + -b; }
  friend Jet operator-(double a, const Jet& b) { return a + -b; }
  friend Jet operator/(double a, const Jet& b) {
    const double inverse = 1 / b.value;
    return a * b.chain(inverse, -inverse * inverse, 2 * inverse * inverse * inverse);
  }
  friend Jet operator/(const Jet& a, const Jet& b) { return a * (1 / b); }

  friend Jet exp(const Jet& a) {
    const double power = std::exp(a.value);
    return a.chain(power, power, power);
  }
  friend Jet log1p(const Jet& a) {
    const double slope = 1 / (1 + a.value);
    return a.chain(std::log1p(a.value), slope, -slope * slope);
  }
};

/// log(1 + x) / x for x >= 0, smooth through 0.
inline Jet log1p_ratio(const Jet& jet) {
  const double x = jet.value;
  // Below it the closed forms of the derivatives cancel, and the series is exact after these terms.
  constexpr double series_limit = 0.05;
  constexpr int terms = 15;
  if (x > series_limit) {
    const double value = std::log1p(x) / x;
    const double slope = (1 / (1 + x) - value) / x;
    return jet.chain(value, slope, (-1 / ((1 + x) * (1 + x)) - 2 * slope) / x);
  }
  double value = 0;
  double slope = 0;
  double curvature = 0;
  for (int k = terms; k >= 1; --k) {
    curvature = curvature * -x - 2 * slope;
    slope = slope * -x - value;
    value = value * -x + 1.0 / k;
  }
  return jet.chain(value, slope, curvature);
}

}  // namespace smallarea::detail
