#pragma once

#include <concepts>
#include <vector>

#include <smallarea/core/domain.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/core/types.hpp>

namespace smallarea {

/// The parameters of a linear mixed model.
struct MixedParameters {
  Eigen::VectorXd coefficients{};  ///< One for each covariate column, on its own scale.
  Eigen::VectorXd variances{};     ///< The parameters of the covariance structure.
};

/// An area's rows have the covariance Z `effects` Z' + `unit` I, plus their known variances.
struct Covariances {
  ColumnMatrix effects{};
  double unit = 0;
};

/// What every kind of covariance structure says of its parameters.
///
/// `starts(scale)` gives points inside the domain from which the fit climbs, for data whose
/// residuals have the variance `scale`; the data must identify the parameters at the first.
template <class Structure>
concept VarianceParameters =
    requires(const Structure& structure, const Eigen::VectorXd& variances, double scale) {
      { structure.domain() } -> std::same_as<Domain>;
      { structure.starts(scale) } -> std::same_as<std::vector<Eigen::VectorXd>>;
      { structure.describe(variances) } -> std::same_as<std::vector<NamedValue>>;
    };

/// How the covariances of a `LinearMixed` model depend on its variance parameters, if all its areas
/// share them. `slope(variances, k)` is the derivative by parameter k.
template <class Structure>
concept CovarianceStructure =
    VarianceParameters<Structure> &&
    requires(const Structure& structure, const Eigen::VectorXd& variances, Index k) {
      { structure.covariances(variances) } -> std::same_as<Covariances>;
      { structure.slope(variances, k) } -> std::same_as<Covariances>;
    };

}  // namespace smallarea
