#pragma once

#include <smallarea/core/types.hpp>
#include <smallarea/core/units.hpp>

namespace smallarea {

// What is known of the covariates in each area. The mean of a nonlinear model depends on all of
// their distribution, and not only on their means.

/// Independent normal covariates, whose means and spreads are known (Erciulescu and Fuller's Model
/// 1).
struct KnownNormalCovariates {
  ColumnMatrix means{};                ///< A row for each area, and a column for each covariate.
  ColumnMatrix standard_deviations{};  ///< 0 for a covariate that is constant in the area.
};

/// The covariates of every unit of the population, the sampled ones included (Model 1).
struct ListedPopulation {
  Units population{};
};

/// The distribution of the area's sample (Model 2), and of its extra rows if there are any (2*).
/// An area without rows gets the distribution of `RandomMeanCovariates`.
struct SampleCovariates {
  Units extra{};                   ///< Further rows of covariates, without a response.
  Eigen::ArrayXd weights{};        ///< Of the units. Without any weights, all rows count alike.
  Eigen::ArrayXd extra_weights{};  ///< Of the extra rows, on the same scale.
};

/// Jointly normal covariates around a random area mean (Model 3, and 4 with extra rows).
struct RandomMeanCovariates {
  Units extra{};  ///< Further rows of covariates, without a response.
};

}  // namespace smallarea
