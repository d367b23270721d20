#pragma once

#include <cmath>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/detail/base/require.hpp>

// What the models with one value an area ask of their data.

namespace smallarea::detail {

template <class Sampling>
void require_area_values(const Sampling& sampling, const Eigen::ArrayXd& data) {
  require_size(data.size(), sampling.areas(), "data", "values");
  require_each(
      data.size(), [&](Index area) { return !sampling.sampled(area) || std::isfinite(data[area]); },
      "data", "a sampled area needs a finite value; mark an unsampled one in the model too");
  require_each(
      data.size(), [&](Index area) { return sampling.sampled(area) || std::isnan(data[area]); },
      "data", "the model marks this area as unsampled, so its value must be no_sample");
  if constexpr (requires { sampling.check(data); }) sampling.check(data);
}

inline void require_deletable_row(const Design& design, Index area, Index parameters) {
  if (design.essential(area)) {
    throw InvalidArgument({.argument = "covariates",
                           .cause = "a coefficient rests on this area alone, so a jackknife cannot "
                                    "delete it; merge its level with another, or use a bootstrap",
                           .areas = {area}});
  }
  require(std::ssize(design.sampled()) > parameters, "covariates",
          "too few sampled areas: a jackknife needs two more than there are coefficients");
}

}  // namespace smallarea::detail
