#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/covariance/structure.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/models/detail/normal_targets.hpp>
#include <smallarea/models/detail/sparse/likelihood.hpp>

namespace smallarea::detail {

/// What `MixedAnova` and `SparseMixed` share: all but the algebra of the units' covariance.
template <class Covariance>
class SparseModel : public NormalTargets<SparseModel<Covariance>, MixedParameters> {
 public:
  using Data = Eigen::ArrayXd;  ///< One response for each unit.
  using Parameters = MixedParameters;

  void check(const Data& data) const {
    require_size(data.size(), design().units, "data", "values");
    require(data.allFinite(), "data", "every unit needs a finite response");
    const ColumnMatrix x = design().design.basis().topRows(design().units);
    require_variation((data.matrix() - times(x, times(x.transpose(), data))).squaredNorm(), data);
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    const ColumnMatrix x = design().design.basis().topRows(design().units);
    const Eigen::VectorXd origin = times(x.transpose(), data);
    const Eigen::VectorXd residuals = data.matrix() - times(x, origin);
    Likelihood likelihood(design());
    Surface surface{[&](const Eigen::VectorXd& variances, bool /*with_information*/, Slope& slope) {
                      slope =
                          likelihood.set(variances)
                              ? likelihood.slope(residuals, method_ != VarianceMethod::ml, padding)
                              : Slope{};
                    },
                    design().domain};
    if (method_ == VarianceMethod::adjusted_reml) surface = detail::adjusted(surface);
    Peak best = start != nullptr ? maximise(surface, start->variances) : Peak{};
    if (best.status == Status::failed ||
        (best.status == Status::boundary && design().idle(best.at))) {
      const double scale = residuals.squaredNorm() / static_cast<double>(design().units);
      for (const Eigen::VectorXd& other : design().starts(scale))
        keep_higher(best, maximise(surface, other));
    }
    if (best.status == Status::failed || !likelihood.set(best.at)) return {{}, Status::failed};
    return {{design().design.from_basis(origin + likelihood.coordinates(residuals)), best.at},
            best.status};
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    const Eigen::ArrayXd locations = design().design.locations(parameters.coefficients);
    Covariance covariance(design());
    set(covariance, parameters.variances);
    const Eigen::VectorXd effects = covariance.effects(data - locations.head(design().units));
    return locations.tail(design().targets()) + design().of_targets(effects).array();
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
    require_variances(parameters.variances);
    return {design().design.locations(parameters.coefficients).tail(design().targets()),
            design().prior_variances(parameters.variances)};
  }

  [[nodiscard]] Eigen::ArrayXd coefficient_error(const Parameters& parameters) const {
    return linearization(parameters).coefficient_error;
  }

  [[nodiscard]] LinearizationTerms linearization(const Parameters& parameters) const {
    const Likelihood likelihood = at(parameters.variances);
    const ColumnMatrix covariance =
        Cholesky(likelihood.expected_information(), rank_pivot).inverse();
    return likelihood.linearization(
        covariance, times(covariance, mean_score(method_, design().domain, parameters.variances,
                                                 likelihood.ml_score())));
  }

  [[nodiscard]] VarianceSlopes variance_slopes(const Data& data,
                                               const Parameters& parameters) const {
    return at(parameters.variances)
        .slopes(data - design().design.locations(parameters.coefficients).head(design().units));
  }

  /// The variances, then the coefficients of the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    return joined(parameters.variances, design().design.to_centred(parameters.coefficients));
  }

  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    if (!design().domain.contains(vector) ||
        !Covariance::exists(design(), vector.head(design().variances)))
      return std::nullopt;
    return Parameters{design().design.from_centred(vector.tail(design().p())),
                      vector.head(design().variances)};
  }

  /// Its area variance is the first value that the structure describes.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    const Likelihood likelihood = at(parameters.variances);
    const auto describe = [&](const Eigen::VectorXd& variances) {
      return design().describe(variances);
    };
    const std::vector<NamedValue> values = describe(parameters.variances);
    Summary summary{
        parameters.coefficients,
        design().design.covariance_from_basis(Cholesky(likelihood.coordinate_covariance()).root()),
        values.at(0).value,
        {values.begin() + 1, values.end()}};
    set_area_variance_se(
        summary, first_value_se(describe, parameters.variances, likelihood.expected_information()));
    describe_targets(predict(data, parameters), linking(parameters), m1(parameters), summary);
    set_log_likelihood(summary, likelihood.slope(data, false, 0).value,
                       design().p() + design().variances, static_cast<double>(design().units));
    if (method_ != VarianceMethod::ml)
      summary.restricted_log_likelihood = likelihood.slope(data, true, 0).value;
    return summary;
  }

 protected:
  using Rows = typename Covariance::Rows;

  SparseModel(std::shared_ptr<const Rows> rows, const NormalTheory& estimator)
      : design_(std::move(rows)), method_(estimator.method) {
    require_likelihood(method_);
  }

  [[nodiscard]] const Rows& design() const { return *design_; }

  void require_variances(const Eigen::VectorXd& variances) const {
    require_size(variances.size(), design().variances, "variances", "values");
  }

  void adjust() { method_ = VarianceMethod::adjusted_reml; }

  /// The average information of arbitrary data is singular if no data identify the variances.
  [[nodiscard]] bool identified(const Eigen::VectorXd& variances) const {
    const Likelihood likelihood = at(variances);
    // Of the size that those variances give, so that the padding is on the information's scale.
    const double size =
        std::exp(likelihood.log_determinant() / static_cast<double>(2 * design().units));
    const Stream stream{0x9E3779B97F4A7C15};  // No seed that a simulated covariate would have.
    const Eigen::VectorXd noise =
        tabulate(design().units, [&](Index unit) { return size * stream.normal(unit, 0); });
    const Eigen::VectorXd scale =
        likelihood.slope(noise, true, 1).information.diagonal().cwiseSqrt();
    const ColumnMatrix information =
        likelihood.slope(noise, true, 0).information.cwiseQuotient(times(scale, scale.transpose()));
    return Cholesky::pivoted(information, rank_pivot).definite();
  }

 private:
  using Likelihood = SparseLikelihood<Covariance>;

  /// Of the information in a climb. It keeps a step finite where the data say nothing of a
  /// variance, and slows the others little.
  static constexpr double padding = 0.1;

  template <class Solver>
  void set(Solver& solver, const Eigen::VectorXd& variances) const {
    require_variances(variances);
    require(solver.set(variances), "variances",
            "at these values the covariance of the errors is singular, or that of the effects is "
            "not positive semidefinite");
  }

  [[nodiscard]] Likelihood at(const Eigen::VectorXd& variances) const {
    Likelihood likelihood(design());
    set(likelihood, variances);
    return likelihood;
  }

  [[nodiscard]] Eigen::ArrayXd m1_of(const Parameters& parameters, Index first, Index count) const {
    Covariance covariance(design());
    set(covariance, parameters.variances);
    return tabulate(count,
                    [&](Index k) { return covariance.m1(design().target_effects(first + k)); });
  }

  std::shared_ptr<const Rows> design_;
  VarianceMethod method_;
};

}  // namespace smallarea::detail
