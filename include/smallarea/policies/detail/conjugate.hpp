#pragma once

#include <cmath>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/linking/beta.hpp>
#include <smallarea/linking/gamma.hpp>
#include <smallarea/linking/log_normal.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/policies/detail/jet.hpp>
#include <smallarea/predictors/targets.hpp>
#include <smallarea/sampling/binomial.hpp>
#include <smallarea/sampling/normal_errors.hpp>
#include <smallarea/sampling/poisson.hpp>

namespace smallarea::detail {

/// The closed forms of a pair of densities, where it has any. `posterior` and `m1` are overloaded
/// on the targets that they cover.
template <class Sampling, class Linking>
struct Conjugate {};

/// The sum of log(1 + k s) for k below n. It is what is left of log Gamma(n + 1/s) / Gamma(1/s)
/// once its pole at s = 0 is taken out.
inline Jet log_rising(const Jet& s, double n) {
  // The first terms one by one, which makes the rest fit for Stirling's series.
  constexpr int first_terms = 15;
  double value = 0;
  double slope = 0;
  double curvature = 0;
  for (int k = 1; k < first_terms && k < n; ++k) {
    const double term = k / (1 + k * s.value);
    value += k * s.value * (1 + value);  // The product of the factors, less 1.
    slope += term;
    curvature -= term * term;
  }
  const Jet first = s.chain(std::log1p(value), slope, curvature);
  if (n <= first_terms) return first;
  const double rest = n - first_terms;
  const Jet t = s / (1 + first_terms * s);
  return first + rest * (log1p(first_terms * s) + (-1 + log1p_ratio(rest * t))) +
         (rest - 0.5) * log1p(rest * t) + stirling_series(t / (1 + rest * t)) - stirling_series(t);
}

template <>
struct Conjugate<NormalErrors, Normal> {
  static Jet log_marginal(const NormalErrors& errors, Index area, double y, const Jet& location,
                          const Jet& a) {
    const double d = errors.variance()[area];
    const Jet residual = y - location;
    return -0.5 * (std::log(d) + log_two_pi + log1p(a * (1 / d)) + residual * residual / (d + a));
  }

  static Moments posterior(Identity /*target*/, const NormalErrors& errors, Index area, double y,
                           double location, double a) {
    const double d = errors.variance()[area];
    return {location + (a / (a + d) * (y - location)), a * (d / (a + d))};
  }
  static double m1(Identity target, const NormalErrors& errors, Index area, double location,
                   double a) {
    return posterior(target, errors, area, location, location, a).variance;
  }

  static Moments posterior(Exp /*target*/, const NormalErrors& errors, Index area, double y,
                           double location, double a) {
    const Moments of_log = posterior(Identity{}, errors, area, y, location, a);
    return LogNormal::moments(of_log.mean, of_log.variance);
  }
  static double m1(Exp /*target*/, const NormalErrors& errors, Index area, double location,
                   double a) {
    return -std::exp(2 * (location + a)) * std::expm1(-m1(Identity{}, errors, area, location, a));
  }
};

template <>
struct Conjugate<Binomial, Beta> {
  static Jet log_marginal(const Binomial& binomial, Index area, double y, const Jet& location,
                          const Jet& rho) {
    const double n = binomial.size(area);
    const Jet s = rho / (1 - rho);  // 1 / precision.
    const auto side = [&](double count, const Jet& odds_against) {
      return log_rising(s * (1 + odds_against), count) - count * log1p(odds_against);
    };
    return binomial.log_ways(area, y) + side(y, exp(-location)) + side(n - y, exp(location)) -
           log_rising(s, n);
  }

  static Moments posterior(Identity /*target*/, const Binomial& binomial, Index area, double y,
                           double location, double rho) {
    const double n = binomial.size(area);
    const double total = 1 - rho + (n * rho);
    const double mean = ((1 - rho) * LogitLink::value(location) + y * rho) / total;
    const double rest = ((1 - rho) * LogitLink::value(-location) + (n - y) * rho) / total;
    return {mean, mean * rest * rho / (total + rho)};
  }
  static double m1(Identity /*target*/, const Binomial& binomial, Index area, double location,
                   double rho) {
    return Beta::moments(location, rho).variance * (1 - rho) /
           (1 - rho + binomial.size(area) * rho);
  }
};

template <>
struct Conjugate<Poisson, Gamma> {
  static Jet log_marginal(const Poisson& poisson, Index area, double y, const Jet& location,
                          const Jet& s) {
    const Jet log_mean = std::log(poisson.size(area)) + location;
    const Jet mean = exp(log_mean);
    return -log_factorial(y) + y * (log_mean - log1p(s * mean)) + log_rising(s, y) -
           mean * log1p_ratio(s * mean);
  }

  static Moments posterior(Identity /*target*/, const Poisson& poisson, Index area, double y,
                           double location, double s) {
    const double unit = 1 / (std::exp(-location) + s * poisson.size(area));
    return {unit * (1 + s * y), unit * unit * (1 + s * y) * s};
  }
  static double m1(Identity /*target*/, const Poisson& poisson, Index area, double location,
                   double s) {
    return Gamma::moments(location, s).variance / (1 + s * poisson.size(area) * std::exp(location));
  }
};

}  // namespace smallarea::detail
