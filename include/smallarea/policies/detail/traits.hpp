#pragma once

#include <concepts>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/linking/regression.hpp>

namespace smallarea::detail {

/// A linking density that lists its values.
template <class Linking>
concept Discrete = requires(const Linking& linking) {
  { *linking.support(0.0, 0.0).begin() } -> std::convertible_to<Atom>;
};

/// A pair whose integrals can be computed. Any other can only be simulated.
template <class Sampling, class Linking>
concept Integrable = requires(const Sampling& sampling, Index area, double x) {
  sampling.log_density(area, x, x);
  sampling.locate(area, x);
  sampling.size(area);
  sampling.error_variance(area, x);
} && (Discrete<Linking> || requires(const Linking& linking, double x) {
                       linking.log_density(x, x, x);
                     });

template <class Sampling>
concept Counting = requires(const Sampling& sampling) { sampling.largest_count(Index{}); };

/// A linking density that is `Modelled`. It brings the definition of `ModelledFit` with it, so that
/// other models do not compile that.
template <class Linking>
concept IsModelled = requires { typename Linking::ModelledParameters; };
template <class Sampling, class Linking>
struct ModelledFit;

template <class Linking>
struct LinkingParameters {
  using Type = AreaParameters;
};
template <IsModelled Linking>
struct LinkingParameters<Linking> {
  using Type = typename Linking::ModelledParameters;
};

/// Whether the likelihood has no kink or jump.
template <class Sampling>
constexpr bool is_smooth() {
  if constexpr (requires { Sampling::smooth; }) {
    return Sampling::smooth;
  } else {
    return true;
  }
}

/// Of additive errors. A shape that does not state it is taken to have that of normal ones.
template <class Sampling>
constexpr double excess_kurtosis() {
  if constexpr (requires { Sampling::ErrorShape::excess_kurtosis; }) {
    return Sampling::ErrorShape::excess_kurtosis;
  } else {
    return 0;
  }
}

/// Whether the sampling density takes every value that the linking density gives.
template <class Sampling, class Linking>
constexpr bool ranges_fit() {
  if constexpr (requires { Sampling::range; } && !Discrete<Linking>) {
    constexpr Range given = Linking::Link::range;
    return Sampling::range.lower <= given.lower && given.upper <= Sampling::range.upper;
  } else {
    return true;
  }
}

}  // namespace smallarea::detail
