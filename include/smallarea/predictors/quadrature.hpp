#pragma once

namespace smallarea {

/// The best predictor: the target's posterior mean. It comes from a closed form where there is one,
/// from a sum for a discrete linking density, and otherwise from adaptive quadrature.
struct QuadraturePredictor {
  template <class Area>
  [[nodiscard]] static auto prepare(const Area& area) {
    static_assert(Area::integrable,
                  "QuadraturePredictor needs a log_density from both levels, or the support of a "
                  "discrete linking density.");
    return [area](double y) { return area.posterior(y).mean; };
  }

  template <class Area>
  [[nodiscard]] static double m1(const Area& area) {
    return area.m1();
  }
};

}  // namespace smallarea
