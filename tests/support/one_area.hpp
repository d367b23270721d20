#pragma once

#include <array>
#include <utility>

#include <smallarea/area_level.hpp>

#include "support/expect.hpp"

namespace test {

/// A pair of densities with a single area, whose trials, exposure or sampling variance is `size`.
template <class Sampling, class Linking, class Target = sa::Identity>
struct OneArea {
  sa::Densities<Sampling, Linking> densities;
  Target target;

  explicit OneArea(double size, Target function = {})
      : densities(Sampling{ArrayXd::Constant(1, size)}, Linking{Eigen::MatrixXd(1, 0)}),
        target(std::move(function)) {}

  [[nodiscard]] auto at(double location, double area_variance) const {
    return sa::detail::Area(densities, target, 0, location, area_variance);
  }
};

/// A discrete linking density: one standard deviation below the location or above it.
struct TwoPoints : sa::Regression {
  using Regression::Regression;

  static std::array<sa::Atom, 2> support(double location, double area_variance) {
    return {
        {{location - std::sqrt(area_variance), 0.5}, {location + std::sqrt(area_variance), 0.5}}};
  }
};

inline ArrayXd both(const sa::Moments& moments) {
  return ArrayXd{{moments.mean, moments.variance}};
}

}  // namespace test
