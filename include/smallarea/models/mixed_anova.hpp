#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/covariance/structure.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/models/detail/anova/design.hpp>
#include <smallarea/models/detail/anova/likelihood.hpp>
#include <smallarea/models/detail/normal_targets.hpp>
#include <smallarea/models/mixed_anova_types.hpp>

namespace smallarea {

/// Das, Jiang and Rao (2004): a regression plus an independent normal effect for each level of each
/// factor, crossed or nested, plus an error. A target is x'beta plus the effects of its levels.
///
/// Targets that share a level are dependent, so none can be deleted or held, and the jackknives and
/// conditional engines do not compile. `Parameters::variances` holds each factor's variance, and
/// then the unit variance. Copies share one immutable design.
class MixedAnova : public detail::NormalTargets<MixedAnova, MixedParameters> {
 public:
  using Data = Eigen::ArrayXd;  ///< One response for each unit.
  using Parameters = MixedParameters;

  /// The estimator is `Reml`, `Ml` or `AdjustedReml`.
  MixedAnova(const FactorRows& units, const FactorRows& targets, const NormalTheory& estimator = {})
      : design_(std::make_shared<const detail::AnovaDesign>(units, targets)),
        method_(estimator.method) {
    detail::require_likelihood(method_);
    for (Index k = 0; k <= design().factors; ++k) domain_.bounds.push_back({k});
    // The average information of arbitrary data is singular if no data identify the variances.
    const Eigen::VectorXd noise =
        detail::tabulate(design().units, [](Index unit) { return Stream{}.normal(unit, 0); });
    const detail::AnovaLikelihood likelihood = at(Eigen::VectorXd::Ones(design().factors + 1));
    const Eigen::VectorXd scale =
        likelihood.slope(noise, true, 1).information.diagonal().cwiseSqrt();
    const ColumnMatrix information =
        likelihood.slope(noise, true, 0)
            .information.cwiseQuotient(detail::times(scale, scale.transpose()));
    detail::require(detail::Cholesky::pivoted(information, detail::rank_pivot).definite(), "levels",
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

  void check(const Data& data) const {
    detail::require_size(data.size(), design().units, "data", "values");
    detail::require(data.allFinite(), "data", "every unit needs a finite response");
    const ColumnMatrix x = design().design.basis().topRows(design().units);
    detail::require_variation(
        (data.matrix() - detail::times(x, detail::times(x.transpose(), data))).squaredNorm(), data);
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

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    const ColumnMatrix x = design().design.basis().topRows(design().units);
    const Eigen::VectorXd origin = detail::times(x.transpose(), data);
    const Eigen::VectorXd residuals = data.matrix() - detail::times(x, origin);
    detail::AnovaLikelihood likelihood(design());
    detail::Surface surface{
        [&](const Eigen::VectorXd& variances, bool /*with_information*/, detail::Slope& slope) {
          slope = likelihood.set(variances)
                      ? likelihood.slope(residuals, method_ != VarianceMethod::ml, padding)
                      : detail::Slope{};
        },
        domain_};
    if (method_ == VarianceMethod::adjusted_reml) surface = detail::adjusted(surface);
    detail::Peak best =
        start != nullptr ? detail::maximise(surface, start->variances) : detail::Peak{};
    if (best.status == Status::failed) {
      const double scale = residuals.squaredNorm() / static_cast<double>(design().units);
      // Of the residual variance: usual effects, nearly none, and dominant ones.
      constexpr std::array starting_shares{0.3, 0.003, 10.0};
      for (const double share : starting_shares) {
        Eigen::VectorXd other = Eigen::VectorXd::Constant(design().factors + 1, share * scale);
        other[design().factors] = scale / 2;
        detail::keep_higher(best, detail::maximise(surface, other));
      }
    }
    if (best.status == Status::failed || !likelihood.set(best.at)) return {{}, Status::failed};
    return {{design().design.from_basis(origin + likelihood.coordinates(residuals)), best.at},
            best.status};
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    const Eigen::ArrayXd locations = design().design.locations(parameters.coefficients);
    detail::AnovaCovariance covariance(design());
    set(covariance, parameters.variances);
    const Eigen::VectorXd effects =
        covariance.posterior_times(design().totals(data - locations.head(design().units)));
    return locations.tail(design().targets()) +
           design().spread(effects, design().units, design().targets()).array();
  }

  [[nodiscard]] double target_m1(const Parameters& parameters, Index target) const {
    return m1_of(parameters, target, 1)[0];
  }
  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const {
    return m1_of(parameters, 0, design().targets());
  }
  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    return {predict(data, parameters), m1(parameters)};
  }

  /// The targets' means and variances before any data are seen.
  [[nodiscard]] Posterior linking(const Parameters& parameters) const {
    const Eigen::VectorXd variances =
        design().scaled(Eigen::VectorXd::Ones(design().size()), parameters.variances);
    return {design().design.locations(parameters.coefficients).tail(design().targets()),
            design().spread(variances, design().units, design().targets())};
  }

  [[nodiscard]] Eigen::ArrayXd coefficient_error(const Parameters& parameters) const {
    return linearization(parameters).coefficient_error;
  }

  [[nodiscard]] LinearizationTerms linearization(const Parameters& parameters) const {
    const detail::AnovaLikelihood likelihood = at(parameters.variances);
    const ColumnMatrix covariance =
        detail::Cholesky(likelihood.expected_information(), detail::rank_pivot).inverse();
    return likelihood.linearization(
        covariance,
        detail::times(covariance, detail::mean_score(method_, domain_, parameters.variances,
                                                     likelihood.ml_score())));
  }

  [[nodiscard]] VarianceSlopes variance_slopes(const Data& data,
                                               const Parameters& parameters) const {
    return at(parameters.variances)
        .slopes(data - design().design.locations(parameters.coefficients).head(design().units));
  }

  /// The same model, fitted by the restricted likelihood times its variances.
  [[nodiscard]] MixedAnova adjusted() const {
    MixedAnova other = *this;
    other.method_ = VarianceMethod::adjusted_reml;
    return other;
  }

  /// The variances, then the coefficients of the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    return detail::joined(parameters.variances,
                          design().design.to_centred(parameters.coefficients));
  }

  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    if (!domain_.contains(vector) || vector[design().factors] == 0) return std::nullopt;
    return Parameters{design().design.from_centred(vector.tail(design().p())),
                      vector.head(design().factors + 1)};
  }

  /// Its area variance is the first factor's.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    const detail::AnovaLikelihood likelihood = at(parameters.variances);
    Summary summary{parameters.coefficients,
                    design().design.covariance_from_basis(
                        detail::Cholesky(likelihood.coordinate_covariance()).root()),
                    parameters.variances[0]};
    for (Index k = 1; k <= design().factors; ++k)
      summary.other_parameters.push_back(
          {k < design().factors ? "factor_variance_" + std::to_string(k) : "unit_variance",
           parameters.variances[k]});
    const ColumnMatrix covariance =
        detail::Cholesky(likelihood.expected_information(), detail::rank_pivot).inverse();
    detail::set_area_variance_se(summary, std::sqrt(covariance(0, 0)));
    detail::describe_targets(predict(data, parameters), linking(parameters), m1(parameters),
                             summary);
    detail::set_log_likelihood(summary, likelihood.slope(data, false, 0).value,
                               design().p() + design().factors + 1,
                               static_cast<double>(design().units));
    if (method_ != VarianceMethod::ml)
      summary.restricted_log_likelihood = likelihood.slope(data, true, 0).value;
    return summary;
  }

 private:
  /// Of the information in a climb. It keeps a step finite where the data say nothing of a
  /// variance, and slows the others little.
  static constexpr double padding = 0.1;

  [[nodiscard]] const detail::AnovaDesign& design() const { return *design_; }

  void require_variances(const Eigen::VectorXd& variances) const {
    detail::require_size(variances.size(), design().factors + 1, "variances", "values");
  }

  template <class Solver>
  void set(Solver& solver, const Eigen::VectorXd& variances) const {
    require_variances(variances);
    detail::require(solver.set(variances), "variances",
                    "the covariance of the units is singular at these values");
  }

  [[nodiscard]] detail::AnovaLikelihood at(const Eigen::VectorXd& variances) const {
    detail::AnovaLikelihood likelihood(design());
    set(likelihood, variances);
    return likelihood;
  }

  [[nodiscard]] Eigen::ArrayXd m1_of(const Parameters& parameters, Index first, Index count) const {
    detail::AnovaCovariance covariance(design());
    set(covariance, parameters.variances);
    return detail::tabulate(count, [&](Index k) {
      const Eigen::VectorXd own = design().target_effects(first + k);
      return covariance.unit() * own.dot(covariance.posterior_times(own));
    });
  }

  std::shared_ptr<const detail::AnovaDesign> design_;
  VarianceMethod method_;
  Domain domain_;
};

}  // namespace smallarea
