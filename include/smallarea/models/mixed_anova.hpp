#pragma once

#include <memory>

#include <smallarea/models/detail/anova/covariance.hpp>
#include <smallarea/models/detail/sparse/model.hpp>
#include <smallarea/models/mixed_anova_types.hpp>

namespace smallarea {

/// Das, Jiang and Rao (2004): a regression plus an independent normal effect for each level of each
/// factor, crossed or nested, plus an error. A target is x'beta plus the effects of its levels.
///
/// Targets that share a level are dependent, so none can be deleted or held, and the jackknives and
/// conditional engines do not compile. `Parameters::variances` holds each factor's variance, and
/// then the unit variance. The summary's area variance is the first factor's. Copies share one
/// immutable design.
class MixedAnova : public detail::SparseModel<detail::AnovaCovariance> {
 public:
  /// The estimator is `Reml`, `Ml` or `AdjustedReml`.
  MixedAnova(const FactorRows& units, const FactorRows& targets, const NormalTheory& estimator = {})
      : SparseModel(std::make_shared<const detail::AnovaDesign>(units, targets), estimator) {
    detail::require(identified(Eigen::VectorXd::Ones(design().variances)), "levels",
                    "the variances cannot be told apart: a factor repeats another, has one unit in "
                    "each level, or is explained by the covariates");
  }

  /// Whether any unit has one of the target's levels.
  [[nodiscard]] bool sampled(Index target) const {
    for (Index k = 0; k < design().factors; ++k) {
      const Index effect = design().effects(k, design().units + target);
      if (effect != no_level && design().counts.coeff(effect, effect) > 0) return true;
    }
    return false;
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    require_variances(parameters.variances);
    const Eigen::VectorXd normals = detail::tabulate(design().size(), [&](Index k) {
      return stream.normal(design().owners(1, k), 2 + design().factor(k));
    });
    const Eigen::VectorXd deviations = parameters.variances.cwiseSqrt();
    const Eigen::ArrayXd all =
        design().design.locations(parameters.coefficients) +
        design().spread(design().scaled(normals, deviations), 0, design().design.areas()).array();
    return {all.tail(design().targets()), detail::tabulate(design().units, [&](Index unit) {
              return all[unit] + (deviations[design().factors] * stream.normal(unit / 2, unit % 2));
            })};
  }

  /// The same model, fitted by the restricted likelihood times its variances.
  [[nodiscard]] MixedAnova adjusted() const {
    MixedAnova other = *this;
    other.adjust();
    return other;
  }
};

}  // namespace smallarea
