#pragma once

#include <smallarea/core/types.hpp>

namespace smallarea {

/// The best linear predictor of the area's value: its mean, moved toward the direct estimate by the
/// share of that estimate's variance that lies between the areas. It needs only two moments of each
/// level. For a conjugate pair it is the best predictor of all.
struct LinearPredictor {
  template <class Area>
  [[nodiscard]] static auto prepare(const Area& area) {
    static_assert(Area::identity_target,
                  "LinearPredictor predicts the area's value itself, and no function of it.");
    const Moments prior = area.prior();
    const double gain =
        area.sampled() ? prior.variance / (prior.variance + area.error_variance(prior)) : 0;
    return [=](double y) {
      return area.sampled() ? prior.mean + (gain * (area.direct(y) - prior.mean)) : prior.mean;
    };
  }

  template <class Area>
  [[nodiscard]] static double m1(const Area& area) {
    const Moments prior = area.prior();
    return prior.variance * shrinkage(area, prior);
  }

  /// The weight of the mean.
  template <class Area>
  [[nodiscard]] static double shrinkage(const Area& area, const Moments& prior) {
    if (!area.sampled()) return 1;
    const double noise = area.error_variance(prior);
    return noise / (prior.variance + noise);
  }
};

}  // namespace smallarea
