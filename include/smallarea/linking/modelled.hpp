#pragma once

#include <cmath>
#include <utility>

#include <smallarea/core/types.hpp>
#include <smallarea/estimators/detail/modelled_fit.hpp>
#include <smallarea/linking/area_functions.hpp>
#include <smallarea/policies/detail/area_map.hpp>
#include <smallarea/policies/detail/conjugate.hpp>

namespace smallarea {

/// The covariates of a linking density whose location is a `MeanFunction` alone.
inline ColumnMatrix no_covariates(Index areas) { return ColumnMatrix::Zero(areas, 0); }

/// Any linking density, with a function added to its location x'beta, or with variances that differ
/// between the areas by a model: Models 4 to 6 of Chatterjee and Lahiri (2007).
template <class Family>
struct Modelled : Family {
  using ModelledParameters = smallarea::ModelledParameters;

  Modelled(Family family, MeanFunction mean_function, VarianceFunction variance_function = {})
      : Family(std::move(family)),
        mean(std::move(mean_function)),
        variance(std::move(variance_function)) {
    check();
  }
  Modelled(Family family, VarianceFunction variance_function)
      : Modelled(std::move(family), MeanFunction{}, std::move(variance_function)) {}

  [[nodiscard]] detail::AreaMap map(const detail::Design& design) const {
    return {design, mean, variance};
  }

  MeanFunction mean;
  VarianceFunction variance;

 private:
  void check() const {
    const Index areas = this->covariates.rows();
    detail::require(mean.function || mean.start.size() == 0, "mean", "it has no function");
    detail::require(variance.function || variance.start.size() == 0, "variance",
                    "it has no function");
    detail::require(mean.start.allFinite(), "mean", "its start must be finite");
    if (variance.areas != 0) detail::require_size(variance.areas, areas, "variance", "rows");
    for (const Domain::Bound& bound : variance.bounds) {
      detail::require(
          bound.index >= 0 && bound.index < variance.start.size() && bound.lower < bound.upper,
          "variance", "a bound must name one of its parameters, and leave it some room");
    }
    detail::require(Domain{.bounds = variance.bounds}.contains(variance.start), "variance",
                    "its start must be finite, and within its bounds");
    detail::require_each(
        areas,
        [&](Index area) {
          return !mean.function || std::isfinite(mean.function(area, mean.start));
        },
        "mean", "at its start it must be finite in every area, sampled or not");
    detail::require_each(
        areas,
        [&](Index area) {
          const double value = variance.function ? variance.function(area, variance.start) : 1;
          return value > 0 && std::isfinite(value);
        },
        "variance", "at its start it must be finite and positive in every area, sampled or not");
  }
};

template <class Sampling, class Family>
struct detail::Conjugate<Sampling, Modelled<Family>> : Conjugate<Sampling, Family> {};

}  // namespace smallarea
