#pragma once

#include <smallarea/core/densities.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/sampling/additive_errors.hpp>

namespace smallarea {

/// The best linear predictor: the regression, moved toward the direct estimate by the share of its
/// variance that lies between the areas. Under normal errors it is the best predictor of all.
struct LinearPredictor {
  template <Additive Sampling>
  [[nodiscard]] static double predict(const Densities<Sampling, Normal>& densities, Index area,
                                      double direct, double location, double area_variance) {
    if (!densities.sampling.sampled(area)) return location;
    const double total = area_variance + densities.sampling.variance()[area];
    return location + (area_variance / total * (direct - location));
  }

  /// g1, which holds for errors of any shape.
  template <Additive Sampling>
  [[nodiscard]] static double m1(const Densities<Sampling, Normal>& densities, Index area,
                                 double /*location*/, double area_variance) {
    if (!densities.sampling.sampled(area)) return area_variance;
    const double sampling_variance = densities.sampling.variance()[area];
    return area_variance * (sampling_variance / (area_variance + sampling_variance));
  }
};

}  // namespace smallarea
