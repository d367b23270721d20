#pragma once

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
               })) {}

 private:
  [[nodiscard]] const Eigen::MatrixXd& checked_covariates() const {
    detail::require_size(linking.covariates.rows(), sampling.areas(), "covariates", "rows");
    return linking.covariates;
  }
};

}  // namespace smallarea
