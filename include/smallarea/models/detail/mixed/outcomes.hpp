#pragma once

#include <vector>

#include <smallarea/covariance/structure.hpp>
#include <smallarea/detail/algebra/triangle.hpp>

namespace smallarea::detail {

/// Any covariance between an area's outcomes, whose errors are known. The parameters are its lower
/// triangle, row by row.
struct OutcomeCovariance {
  /// Each outcome's share of the variance of all the rows, roughly, since their units may differ.
  Eigen::VectorXd shares;

  [[nodiscard]] Covariances covariances(const Eigen::VectorXd& variances) const {
    return {from_triangle(variances.data(), shares.size())};
  }

  [[nodiscard]] Covariances slope(const Eigen::VectorXd& variances, Index k) const {
    return covariances(Eigen::VectorXd::Unit(variances.size(), k));
  }

  [[nodiscard]] Domain domain() const { return {.blocks = {{0, shares.size()}}}; }

  [[nodiscard]] std::vector<Eigen::VectorXd> starts(double scale) const {
    std::vector<Eigen::VectorXd> points;
    for (const double share : {0.5, 0.01, 20.0}) {
      to_triangle(share * scale * ColumnMatrix{shares.asDiagonal()},
                  points.emplace_back(triangle_size(shares.size())).data());
    }
    return points;
  }

  [[nodiscard]] std::vector<NamedValue> describe(const Eigen::VectorXd& variances) const {
    std::vector<NamedValue> values{{"area_variance", variances[0]}};
    for_each_in_triangle(shares.size(), [&](Index k, Index a, Index b) {
      values.push_back(a == b ? NamedValue{"area_variance", variances[k], {}, {a}}
                              : NamedValue{"area_covariance", variances[k], {}, {b, a}});
    });
    return values;
  }
};

}  // namespace smallarea::detail
