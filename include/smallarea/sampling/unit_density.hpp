#pragma once

#include <concepts>
#include <limits>
#include <span>

#include <smallarea/core/types.hpp>
#include <smallarea/random/stream.hpp>

namespace smallarea {

/// An unknown parameter of a unit's density, such as a variance.
struct DensityParameter {
  const char* name = "";
  double lower = 0;
  double upper = std::numeric_limits<double>::infinity();
  /// A usual size, for a parameter that may be 0. Without one, it must stay above its lower bound.
  double size = 0;
};

/// The values of a density's own parameters, in the order of its `parameters`.
using DensityValues = std::span<const double>;

/// The density of one unit's response, whose mean is `Link::value(latent)`. Its log must have two
/// continuous derivatives, which the library takes itself.
///
/// These members are optional:
/// - `parameters`, a constant `std::array` of `DensityParameter`, with `start(responses)`, which
///   returns a `std::array` of rough values for them;
/// - `fault(y)`: why this cannot be a response, or null;
/// - `side(y)`: -1 if the density of y rises for ever as the mean falls, 1 if it does so as the
///   mean rises, and else 0. With it, separation is refused by name;
/// - `variance(mean, own)`, for the summary's residuals, which otherwise simulate it.
template <class Density>
concept UnitDensity =
    std::copy_constructible<Density> &&
    requires(const Density& density, double y, double latent, DensityValues own, const Draw& draw) {
      { Density::Link::range } -> std::convertible_to<Range>;
      { Density::Link::value(latent) } -> std::convertible_to<double>;
      { Density::Link::latent(y) } -> std::convertible_to<double>;
      { density.log_density(y, latent, own) } -> std::convertible_to<double>;
      { density.draw(latent, own, draw) } -> std::convertible_to<double>;
    };

}  // namespace smallarea
