#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <smallarea/core/units.hpp>
#include <smallarea/models/detail/grouping.hpp>
#include <smallarea/models/detail/mixed/centred_slopes.hpp>
#include <smallarea/models/detail/mixed/slopes_kernel.hpp>
#include <smallarea/models/linear_mixed.hpp>

namespace smallarea {

/// The nested-error model in which some slopes vary between areas too, correlated with each other
/// and with the intercept. The target is each area's model mean.
class RandomSlopes : public LinearMixed {
 public:
  /// `slopes` lists columns of the covariates. `population_means` has a row for each area.
  RandomSlopes(const Units& units, const MatrixRef& population_means,
               const std::vector<Index>& slopes, const NormalTheory& estimator = {})
      : RandomSlopes(units, detail::CentredSlopes(units, slopes), population_means, estimator) {}

  /// The covariance of an area's intercept and slopes, on the covariates' own scale.
  [[nodiscard]] ColumnMatrix covariance(const Parameters& parameters) const {
    return structure_.own_scale(parameters.variances);
  }
  [[nodiscard]] double unit_variance(const Parameters& parameters) const {
    return structure_.covariances(parameters.variances).unit;
  }

  /// The parameters with these values, as the truth of a study.
  [[nodiscard]] Parameters parameters(const Eigen::VectorXd& coefficients,
                                      const ColumnMatrix& covariance, double unit_variance) const {
    return {coefficients, structure_.from_own_scale(covariance, unit_variance)};
  }

  /// The sample means. The first effect is 1 in every row, and the rotation keeps its products.
  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const {
    return design().grouping.ratios(
        [&](Index row) { return design().effects(row, 0) * data.response[row]; },
        [](Index /*row*/) { return 1.0; });
  }

  /// The tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] detail::SlopesKernel<LinearMixed> batch() const { return {*this, method_}; }

 private:
  RandomSlopes(const Units& units, const detail::CentredSlopes& structure,
               const ColumnMatrix& means, const NormalTheory& estimator)
      : LinearMixed(rows_of(units, structure, means), structure, estimator,
                    "; each slope's covariate must vary within areas, and some areas need more "
                    "units than effects"),
        structure_(structure) {}

  static MixedRows rows_of(const Units& units, const detail::CentredSlopes& structure,
                           const ColumnMatrix& means) {
    detail::require_population_means(means, units, "population_means");
    static_cast<void>(
        detail::Grouping(units, means.rows(), "units"));  // It names a faulty unit's area.
    return {.units = units,
            .effects = structure.effects_of(units.covariates),
            .targets = {detail::indices_where(means.rows(), [](Index) { return true; }), means},
            .target_effects = structure.effects_of(means)};
  }

  detail::CentredSlopes structure_;
};

}  // namespace smallarea
