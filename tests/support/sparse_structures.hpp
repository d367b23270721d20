#pragma once

#include <vector>

#include <smallarea/covariance/sparse_structure.hpp>

namespace test {

/// Correlated intercepts and slopes for each of `pairs` levels, then `singles` independent effects,
/// and independent errors. The parameters are the pair's lower triangle and two variances.
struct PairsAndSingles {
  Eigen::Index pairs;
  Eigen::Index singles;
  Eigen::Index units;

  [[nodiscard]] smallarea::SparseCovariances covariances(const Eigen::VectorXd& s) const {
    Eigen::MatrixXd d =
        s[3] * Eigen::MatrixXd::Identity((2 * pairs) + singles, (2 * pairs) + singles);
    for (Eigen::Index k = 0; k < pairs; ++k)
      d.block(2 * k, 2 * k, 2, 2) = Eigen::MatrixXd{{s[0], s[1]}, {s[1], s[2]}};
    smallarea::SparseCovariances made{d.sparseView(), {units, units}};
    made.errors.setIdentity();
    made.errors *= s[4];
    return made;
  }

  [[nodiscard]] smallarea::SparseCovariances slope(const Eigen::VectorXd& /*s*/,
                                                   Eigen::Index k) const {
    return covariances(Eigen::VectorXd::Unit(5, k));
  }

  [[nodiscard]] static smallarea::Domain domain() {
    return {.bounds = {{3}, {4}}, .blocks = {{0, 2}}};
  }
  [[nodiscard]] static std::vector<Eigen::VectorXd> starts(double scale) {
    return {scale / 4 * Eigen::VectorXd{{1, 0, 1, 1, 1}}};
  }
  [[nodiscard]] static std::vector<smallarea::NamedValue> describe(const Eigen::VectorXd& s) {
    return {{"area_variance", s[0]}, {"unit_variance", s[4]}};
  }
};

}  // namespace test
