#pragma once

#include <array>

#include <smallarea/models/detail/counts/lane_posterior.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// The closed forms of policies/detail/conjugate.hpp, in each lane and with the derivatives written
// out.

namespace smallarea::detail {

/// log(1 + x) / x for x >= 0, and its first two derivatives.
inline std::array<simd::Pack, 3> lane_log1p_ratio(const simd::Pack& x) {
  using simd::Pack;
  constexpr auto value = simd::series<13>([](int k) { return 1.0 / (k + 1); });
  constexpr auto slope = simd::series<13>([](int k) { return -(k + 1.0) / (k + 2); });
  constexpr auto bend = simd::series<13>([](int k) { return (k + 1.0) * (k + 2) / (k + 3); });
  const simd::Mask small = x < 0.05;
  const Pack inverse = 1.0 / x;
  const Pack rest = 1.0 / (1.0 + x);
  const Pack first = log(1.0 + x) * inverse;
  const Pack second = (rest - first) * inverse;
  return {select(small, polynomial(value, -x), first), select(small, polynomial(slope, -x), second),
          select(small, polynomial(bend, -x), -(rest * rest + 2.0 * second) * inverse)};
}

/// The first two derivatives by s of the sum of log(1 + k s) for k below n.
inline std::array<simd::Pack, 2> rising_slopes(const simd::Pack& s, const simd::Pack& n) {
  using simd::Pack;
  // From here on Euler and Maclaurin's formula is good to 1e-9.
  constexpr double first_terms = 8;
  std::array<Pack, 2> sums{0.0, 0.0};
  for (double k = 1; k < first_terms; ++k) {
    const Pack term = select(k < n, k / (1.0 + k * s), 0.0);
    sums = {sums[0] + term, sums[1] - term * term};
  }
  if (!any(n > first_terms)) return sums;
  const auto up_to = [&](const Pack& k) -> std::array<Pack, 2> {
    const Pack x = k * s;
    const auto [r, slope, bend] = lane_log1p_ratio(x);
    const Pack q = 1.0 / (1.0 + x);
    const Pack w = s * s * q * q;
    const Pack ends = q * q * (1.0 / 12 - w * (1.0 / 120 - w * (1.0 / 252)));
    const Pack change = s * q * q * q * q * q * (w * (1.0 / 63) - 1.0 / 60);
    return {
        k * k * (r + (1.0 + x) * slope) - 0.5 * k * q + ends,
        k * k * (k * (2.0 * slope + (1.0 + x) * bend) + 0.5 * q * q) - 2.0 * k * q * ends + change};
  };
  const auto end = up_to(max(n, first_terms));
  const auto start = up_to(first_terms);
  return {sums[0] + (end[0] - start[0]), sums[1] + (end[1] - start[1])};
}

/// An area of the Poisson-gamma model. Unsampled, it has the count 0 and the size 0.
struct LanePoissonGamma {
  using Pack = simd::Pack;
  Pack y;
  double size;
  Pack location;
  Pack s;

  [[nodiscard]] LaneJet derivatives() const {
    const Pack m = size * exp(location);
    const Pack q = 1.0 / (1.0 + s * m);
    const auto ratio = lane_log1p_ratio(s * m);
    const auto [slope, bend] = rising_slopes(s, y);
    return {.value = 0.0,
            .location = (y - m) * q,
            .variance = slope - m * (y * q + m * ratio[1]),
            .location_location = -m * (1.0 + s * y) * q * q,
            .location_variance = (m - y) * m * q * q,
            .variance_variance = bend + m * m * (y * q * q - m * ratio[2])};
  }

  [[nodiscard]] std::array<Pack, 2> moments() const {
    const Pack unit = 1.0 / (exp(-location) + s * size);
    return {unit * (1.0 + s * y), unit * unit * (1.0 + s * y) * s};
  }
};

/// The same of the beta-binomial model.
struct LaneBetaBinomial {
  using Pack = simd::Pack;
  Pack y;
  double size;
  Pack location;
  Pack rho;

  [[nodiscard]] LaneJet derivatives() const {
    const Pack stretch = select(rho < 1.0, 1.0 / (1.0 - rho), no_sample);
    const Pack s = rho * stretch;
    const Pack odds = exp(location);
    const Pack against = 1.0 / odds;
    const Pack mean = 1.0 / (1.0 + against);
    LaneJet jet{0.0, y - size * mean, 0.0, -size * mean * mean * against, 0.0, 0.0};
    // The cases, and then the other trials.
    for (const double sign : {-1.0, 1.0}) {
      const Pack& other = sign < 0 ? against : odds;
      const auto [slope, bend] = rising_slopes(s * (1.0 + other), sign < 0 ? y : size - y);
      jet.location += sign * s * other * slope;
      jet.location_location += s * other * (slope + s * other * bend);
      jet.location_variance += sign * other * (slope + s * (1.0 + other) * bend);
      jet.variance += (1.0 + other) * slope;
      jet.variance_variance += (1.0 + other) * (1.0 + other) * bend;
    }
    const auto [slope, bend] = rising_slopes(s, size);
    const Pack chain = stretch * stretch;
    jet.variance = (jet.variance - slope) * chain;
    jet.variance_variance =
        (jet.variance_variance - bend) * chain * chain + 2.0 * stretch * jet.variance;
    jet.location_variance *= chain;
    return jet;
  }

  [[nodiscard]] std::array<Pack, 2> moments() const {
    const Pack total = 1.0 - rho + size * rho;
    const Pack mean = ((1.0 - rho) * LogitLink::value(location) + y * rho) / total;
    const Pack rest = ((1.0 - rho) * LogitLink::value(-location) + (size - y) * rho) / total;
    return {mean, mean * rest * rho / (total + rho)};
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
