#pragma once

#include <vector>

#include <smallarea/covariance/structure.hpp>
#include <smallarea/detail/algebra/triangle.hpp>

namespace smallarea {

/// Effects with any covariance, and independent errors with one unknown variance. The parameters
/// are that covariance's lower triangle, row by row, and then the unit variance.
struct Unstructured {
  Index size = 1;  ///< The effects of an area.

  [[nodiscard]] Covariances covariances(const Eigen::VectorXd& variances) const {
    return {detail::from_triangle(variances.data(), size), variances[last()]};
  }

  [[nodiscard]] Covariances slope(const Eigen::VectorXd& /*variances*/, Index k) const {
    return covariances(Eigen::VectorXd::Unit(last() + 1, k));
  }

  [[nodiscard]] Domain domain() const { return {.bounds = {{last()}}, .blocks = {{0, size}}}; }

  [[nodiscard]] std::vector<Eigen::VectorXd> starts(double scale) const {
    std::vector<Eigen::VectorXd> points;
    for (const double share : {0.5, 0.01, 20.0}) {
      Eigen::VectorXd& point = points.emplace_back(last() + 1);
      detail::to_triangle(share * scale * ColumnMatrix::Identity(size, size), point.data());
      point[last()] = scale / 2;
    }
    return points;
  }

  [[nodiscard]] std::vector<NamedValue> describe(const Eigen::VectorXd& variances) const {
    std::vector<NamedValue> values;
    detail::for_each_in_triangle(size, [&](Index k, Index a, Index b) {
      values.push_back({"covariance_" + std::to_string(a) + "_" + std::to_string(b), variances[k]});
    });
    values.push_back({"unit_variance", variances[last()]});
    return values;
  }

 private:
  [[nodiscard]] Index last() const { return detail::triangle_size(size); }
};

}  // namespace smallarea
