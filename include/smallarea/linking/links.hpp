#pragma once

#include <cmath>

#include <smallarea/core/types.hpp>

namespace smallarea {

// A link ties an area's value to the scale of the regression, which is the whole real line.
// `value` goes from that scale to the value, `latent` back, and `slope` is the derivative of
// `value`, as a function of the value.

struct IdentityLink {
  static constexpr Range range{};

  template <class Real>
  static Real value(const Real& latent) {
    return latent;
  }
  static double latent(double value) { return value; }
  static double slope(double /*value*/) { return 1; }
};

struct LogLink {
  static constexpr Range range{.lower = 0};

  template <class Real>
  static Real value(const Real& latent) {
    using std::exp;
    return exp(latent);
  }
  static double latent(double value) { return std::log(value); }
  static double slope(double value) { return value; }
};

struct LogitLink {
  static constexpr Range range{0, 1};

  template <class Real>
  static Real value(const Real& latent) {
    using std::exp;
    return 1.0 / (1.0 + exp(-latent));
  }
  static double latent(double value) { return std::log(value / (1 - value)); }
  static double slope(double value) { return value * (1 - value); }
};

}  // namespace smallarea
