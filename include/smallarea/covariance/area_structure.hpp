#pragma once

#include <concepts>

#include <smallarea/covariance/structure.hpp>

namespace smallarea {

/// One area's rows have the covariance Z `effects` Z' + `errors`, plus their known covariance.
struct AreaCovariances {
  ColumnMatrix effects{};  ///< G, with a row for each column of Z.
  ColumnMatrix errors{};   ///< R, over the area's rows in the order given. Empty stands for 0.
};

/// A `CovarianceStructure` that gives each area a G and an R of its own: Model 2 of Chatterjee and
/// Lahiri (2007). Unsampled areas are asked too.
template <class Structure>
concept AreaStructure =
    VarianceParameters<Structure> &&
    requires(const Structure& structure, const Eigen::VectorXd& variances, Index area, Index k) {
      { structure.covariances(variances, area) } -> std::same_as<AreaCovariances>;
      { structure.slope(variances, area, k) } -> std::same_as<AreaCovariances>;
    };

}  // namespace smallarea
