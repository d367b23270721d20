#pragma once

#include <cmath>
#include <concepts>

#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/linking/regression.hpp>

namespace smallarea::detail {

/// A linking density that is normal on the scale of its link, with mean x'beta and the area
/// variance.
template <class LinkFunction>
struct NormalOnLink : Regression {
  using Link = LinkFunction;
  using Regression::Regression;

  template <class Source>
  [[nodiscard]] static double draw(double location, double area_variance, const Source& source) {
    return Link::value(location + (std::sqrt(area_variance) * source.normal()));
  }

  [[nodiscard]] static double normal_score(double value, double location, double area_variance) {
    return (Link::latent(value) - location) / std::sqrt(area_variance);
  }

  [[nodiscard]] static double log_density(double latent, double location, double area_variance) {
    const double gap = latent - location;
    return -0.5 * ((gap * gap / area_variance) + std::log(area_variance) + log_two_pi);
  }
};

template <class Linking>
concept LatentNormal = std::derived_from<Linking, NormalOnLink<typename Linking::Link>>;

}  // namespace smallarea::detail
