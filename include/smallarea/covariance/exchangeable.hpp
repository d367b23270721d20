#pragma once

#include <vector>

#include <smallarea/covariance/diagonal.hpp>
#include <smallarea/covariance/structure.hpp>

namespace smallarea {

/// Two or more effects with one variance, and one covariance of either sign. There is no unit
/// variance.
///
/// The parameters are the matrix's two eigenvalues, since any pair that is not negative is valid:
/// that of the effects' contrasts, and that of their sum.
struct Exchangeable {
  Index size = 2;  ///< The effects of an area.

  [[nodiscard]] Covariances covariances(const Eigen::VectorXd& variances) const {
    ColumnMatrix effects = ColumnMatrix::Constant(size, size, covariance(variances));
    effects.diagonal().array() += variances[0];
    return {effects};
  }

  [[nodiscard]] Covariances slope(const Eigen::VectorXd& /*variances*/, Index k) const {
    return covariances(Eigen::VectorXd::Unit(2, k));
  }

  [[nodiscard]] static Domain domain() { return Diagonal{2}.domain(); }
  [[nodiscard]] static std::vector<Eigen::VectorXd> starts(double scale) {
    return Diagonal{2}.starts(scale);
  }

  [[nodiscard]] std::vector<NamedValue> describe(const Eigen::VectorXd& variances) const {
    return {{"variance", variances[0] + covariance(variances)},
            {"covariance", covariance(variances)}};
  }

 private:
  [[nodiscard]] double covariance(const Eigen::VectorXd& variances) const {
    return (variances[1] - variances[0]) / static_cast<double>(size);
  }
};

}  // namespace smallarea
