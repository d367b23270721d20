#pragma once

#include <concepts>

#include <Eigen/SparseCore>

#include <smallarea/covariance/structure.hpp>

namespace smallarea {

/// All the units have the covariance Z `effects` Z' + `errors`. Both triangles are stored.
struct SparseCovariances {
  Eigen::SparseMatrix<double> effects{};  ///< D, which is positive semidefinite.
  Eigen::SparseMatrix<double> errors{};   ///< R, which is positive definite.
};

/// How the covariances of a `SparseMixed` model depend on its variance parameters.
/// `slope(variances, k)` is the derivative by parameter k.
template <class Structure>
concept SparseStructure =
    VarianceParameters<Structure> &&
    requires(const Structure& structure, const Eigen::VectorXd& variances, Index k) {
      { structure.covariances(variances) } -> std::same_as<SparseCovariances>;
      { structure.slope(variances, k) } -> std::same_as<SparseCovariances>;
    };

}  // namespace smallarea
