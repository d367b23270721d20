#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/sampling/unit_density.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A unit's log density, with its derivatives by the latent value and by the Q own parameters.
template <std::size_t Q, class Real = double>
struct UnitTerms {
  Real value{};
  Real slope{};
  Real bend{};
  std::array<Real, Q> own{};
  std::array<Real, Q> own_latent{};
  std::array<Real, Q * Q> own_own{};

  SMALLAREA_INLINE void add(const UnitTerms& other) {
    value += other.value;
    slope += other.slope;
    bend += other.bend;
    for (std::size_t k = 0; k < own.size(); ++k) own[k] += other.own[k];
    for (std::size_t k = 0; k < own.size(); ++k) own_latent[k] += other.own_latent[k];
    for (std::size_t k = 0; k < own_own.size(); ++k) own_own[k] += other.own_own[k];
  }
};

/// The terms of each lane, side by side. Where the density is 0, so are the derivatives.
template <std::size_t Q>
UnitTerms<Q, simd::Pack> side_by_side(std::array<UnitTerms<Q>, lanes> each) {
  for (UnitTerms<Q>& terms : each) {
    if (!std::isfinite(terms.bend)) terms = {Range{}.lower};
  }
  UnitTerms<Q, simd::Pack> all{simd::gather([&](std::size_t lane) { return each[lane].value; }),
                               simd::gather([&](std::size_t lane) { return each[lane].slope; }),
                               simd::gather([&](std::size_t lane) { return each[lane].bend; })};
  for (std::size_t k = 0; k < all.own.size(); ++k) {
    all.own[k] = simd::gather([&](std::size_t lane) { return each[lane].own[k]; });
    all.own_latent[k] = simd::gather([&](std::size_t lane) { return each[lane].own_latent[k]; });
  }
  for (std::size_t k = 0; k < all.own_own.size(); ++k)
    all.own_own[k] = simd::gather([&](std::size_t lane) { return each[lane].own_own[k]; });
  return all;
}

template <class Density>
constexpr auto parameters_of() {
  if constexpr (requires { Density::parameters; }) {
    return Density::parameters;
  } else {
    return std::array<DensityParameter, 0>{};
  }
}

template <class Density>
inline constexpr std::size_t own_count = parameters_of<Density>().size();

/// A density of the library's. It is log-concave in the latent value, and gives its derivatives.
/// Its log is the sum of `terms(y, latent, mean, own)`, of `own_terms(y, own)` if it has own
/// parameters, and of `log_base(y)`. The first takes doubles or packs.
template <class Density>
concept HasUnitTerms = requires(double number, DensityValues own) {
  Density::terms(number, number, number, own);
  Density::log_base(number);
};

/// The units of an area are Poisson, so that their sum says all about its effect.
template <class Density>
concept PoolsUnits = Density::pools_units;

/// Of a quantity's size. Truncation and rounding then each cost a second difference about 1e-7.
inline constexpr double difference_step = 2e-4;

/// The terms by the latent value alone, by central differences. `scale` is that value's unit.
template <class Density>
UnitTerms<own_count<Density>> latent_differences(const Density& density, double y, double latent,
                                                 DensityValues own, double scale) {
  const double step = (latent + (difference_step * scale)) - latent;
  const double here = density.log_density(y, latent, own);
  const double above = density.log_density(y, latent + step, own);
  const double below = density.log_density(y, latent - step, own);
  return {here, (above - below) / (2 * step), ((above - here) + (below - here)) / (step * step)};
}

/// All the terms. Beside a bound the differences are taken further in, and carried back.
template <class Density, std::size_t Q>
UnitTerms<Q> all_differences(const Density& density, double y, double latent,
                             const std::array<double, Q>& own, double scale) {
  constexpr auto parameters = parameters_of<Density>();
  UnitTerms<Q> terms = latent_differences(density, y, latent, own, scale);
  std::array<double, Q> steps{};
  std::array<double, Q> centre{};
  for (std::size_t k = 0; k < own.size(); ++k) {
    const DensityParameter& its = parameters[k];
    steps[k] = difference_step *
               (its.size > 0 ? std::max(std::abs(own[k]), its.size) : own[k] - its.lower);
    centre[k] = std::clamp(own[k], its.lower + steps[k], its.upper - steps[k]);
  }
  const auto moved = [&](std::size_t k, double by_k, std::size_t l, double by_l) {
    std::array<double, Q> there = centre;
    there[k] += by_k * steps[k];
    there[l] += by_l * steps[l];
    return there;
  };
  const double middle = centre == own ? terms.value : density.log_density(y, latent, centre);
  for (std::size_t k = 0; k < own.size(); ++k) {
    const auto above = latent_differences(density, y, latent, moved(k, 1, k, 0), scale);
    const auto below = latent_differences(density, y, latent, moved(k, -1, k, 0), scale);
    terms.own[k] = (above.value - below.value) / (2 * steps[k]);
    terms.own_latent[k] = (above.slope - below.slope) / (2 * steps[k]);
    terms.own_own[(k * Q) + k] =
        ((above.value - middle) + (below.value - middle)) / (steps[k] * steps[k]);
    for (std::size_t l = 0; l < k; ++l) {
      const auto at = [&](double by_k, double by_l) {
        return density.log_density(y, latent, moved(k, by_k, l, by_l));
      };
      terms.own_own[(k * Q) + l] = terms.own_own[(l * Q) + k] =
          ((at(1, 1) - at(1, -1)) - (at(-1, 1) - at(-1, -1))) / (4 * steps[k] * steps[l]);
    }
  }
  for (std::size_t k = 0; k < own.size(); ++k) {
    for (std::size_t l = 0; l < own.size(); ++l)
      terms.own[k] += terms.own_own[(k * Q) + l] * (own[l] - centre[l]);
  }
  return terms;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
