#pragma once

#include <string>
#include <vector>

#include <smallarea/covariance/structure.hpp>

namespace smallarea {

/// Independent effects, each with a variance of its own. There is no unit variance.
struct Diagonal {
  Index size = 1;  ///< The effects of an area.

  [[nodiscard]] static Covariances covariances(const Eigen::VectorXd& variances) {
    return {variances.asDiagonal()};
  }

  [[nodiscard]] Covariances slope(const Eigen::VectorXd& /*variances*/, Index k) const {
    return covariances(Eigen::VectorXd::Unit(size, k));
  }

  [[nodiscard]] Domain domain() const {
    Domain all;
    for (Index k = 0; k < size; ++k) all.bounds.push_back({k});
    return all;
  }

  [[nodiscard]] std::vector<Eigen::VectorXd> starts(double scale) const {
    std::vector<Eigen::VectorXd> points;
    for (const double share : {0.5, 0.005, 5.0})
      points.emplace_back(Eigen::VectorXd::Constant(size, share * scale));
    return points;
  }

  [[nodiscard]] std::vector<NamedValue> describe(const Eigen::VectorXd& variances) const {
    std::vector<NamedValue> values;
    values.reserve(static_cast<std::size_t>(size));
    for (Index k = 0; k < size; ++k)
      values.push_back({"variance_" + std::to_string(k), variances[k]});
    return values;
  }
};

}  // namespace smallarea
