#pragma once

#include <utility>
#include <vector>

#include <smallarea/core/units.hpp>
#include <smallarea/covariance/unstructured.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea::detail {

/// `Unstructured` over an intercept and the slopes of centred and scaled covariates, which keeps
/// its digits at any origin. It describes the covariance on the covariates' own scale.
struct CentredSlopes : Unstructured {
  std::vector<Index> columns;
  Eigen::VectorXd centre;
  Eigen::VectorXd scale;

  CentredSlopes(const Units& units, std::vector<Index> slopes)
      : Unstructured{static_cast<Index>(slopes.size()) + 1},
        columns(std::move(slopes)),
        centre(size - 1),
        scale(size - 1) {
    require(units.covariates.rows() > 0, "units", "there are none");
    for (Index k = 0; const Index column : columns) {
      require(column >= 0 && column < units.covariates.cols(), "slopes",
              "each must be a column of the covariates");
      const Eigen::ArrayXd values = units.covariates.col(column);
      // Neither depends on the order of the rows, even by rounding.
      centre[k] = (values.minCoeff() + values.maxCoeff()) / 2;
      scale[k] = (values.maxCoeff() - values.minCoeff()) / 2;
      if (scale[k++] == 0)
        throw InvalidArgument(
            {"covariates", "it is constant, so it cannot have a random slope", {}, {column}});
    }
  }

  [[nodiscard]] ColumnMatrix effects_of(const ColumnMatrix& covariates) const {
    ColumnMatrix rows = ColumnMatrix::Ones(covariates.rows(), size);
    for (Index k = 0; k < size - 1; ++k)
      rows.col(k + 1) =
          (covariates.col(columns[static_cast<std::size_t>(k)]).array() - centre[k]) / scale[k];
    return rows;
  }

  [[nodiscard]] ColumnMatrix own_scale(const Eigen::VectorXd& variances) const {
    ColumnMatrix map = ColumnMatrix::Identity(size, size);
    for (Index k = 1; k < size; ++k) {
      map(k, k) = 1 / scale[k - 1];
      map(0, k) = -centre[k - 1] / scale[k - 1];
    }
    return sandwich(map, covariances(variances).effects);
  }

  [[nodiscard]] Eigen::VectorXd from_own_scale(const ColumnMatrix& covariance,
                                               double unit_variance) const {
    require_size(covariance.size(), size * size, "covariance", "values");
    ColumnMatrix map = ColumnMatrix::Identity(size, size);
    for (Index k = 1; k < size; ++k) {
      map(k, k) = scale[k - 1];
      map(0, k) = centre[k - 1];
    }
    Eigen::VectorXd variances = Eigen::VectorXd::Constant(triangle_size(size) + 1, unit_variance);
    to_triangle(sandwich(map, covariance), variances.data());
    return variances;
  }

  [[nodiscard]] std::vector<NamedValue> describe(const Eigen::VectorXd& variances) const {
    const ColumnMatrix covariance = own_scale(variances);
    std::vector<NamedValue> values{{"area_variance", covariance(0, 0)}};
    const auto column = [&](Index k) { return columns[static_cast<std::size_t>(k - 1)]; };
    for (Index a = 1; a < size; ++a) {
      values.push_back({"slope_variance", covariance(a, a), {column(a)}});
      values.push_back({"intercept_covariance", covariance(a, 0), {column(a)}});
      for (Index b = 1; b < a; ++b)
        values.push_back({"slope_covariance", covariance(a, b), {column(b), column(a)}});
    }
    values.push_back({"unit_variance", covariances(variances).unit});
    return values;
  }
};

}  // namespace smallarea::detail
