#pragma once

#include <cmath>
#include <utility>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea {

/// The parameters of an area-level model.
struct AreaParameters {
  Eigen::VectorXd coefficients{};  ///< One for each covariate column, on its own scale.
  double area_variance = 0;        ///< The spread of the areas around the regression.
};

/// The two levels of an area-level model and their checked design. Estimators and predictors get
/// it.
template <class Sampling, class Linking>
struct Densities {
  Sampling sampling;
  Linking linking;
  detail::Design design;

  Densities(Sampling first_level, Linking second_level)
      : sampling(std::move(first_level)),
        linking(std::move(second_level)),
        design(checked_covariates(), detail::indices_where(sampling.areas(), [&](Index area) {
                 return sampling.sampled(area);
               })) {
    if constexpr (takes_extra_variance) check_extra_variance();
  }

  /// The known variance that the linking density adds to this area's. It is 0 if there is none.
  [[nodiscard]] double extra_variance([[maybe_unused]] Index area) const {
    if constexpr (takes_extra_variance) {
      if (linking.extra_variance.size() > 0) return linking.extra_variance[area];
    }
    return 0;
  }

 private:
  static constexpr bool takes_extra_variance =
      requires(const Linking& density) { density.extra_variance.size(); };

  void check_extra_variance() const {
    const Eigen::ArrayXd& extra = linking.extra_variance;
    if (extra.size() == 0) return;
    detail::require_size(extra.size(), sampling.areas(), "extra_variance", "values");
    detail::require_each(
        extra.size(), [&](Index area) { return extra[area] >= 0 && std::isfinite(extra[area]); },
        "extra_variance",
        "every area, sampled or not, needs an extra variance that is finite and not negative");
    detail::require_each(
        extra.size(), [&](Index area) { return extra[area] < 1e140; }, "extra_variance",
        "a double cannot hold the square of the extra variance; change the units of the data");
  }

  [[nodiscard]] const ColumnMatrix& checked_covariates() const {
    detail::require_size(linking.covariates.rows(), sampling.areas(), "covariates", "rows");
    return linking.covariates;
  }
};

}  // namespace smallarea
