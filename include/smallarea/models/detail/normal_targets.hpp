#pragma once

#include <cmath>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/estimators/variance_method.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

// What the linear mixed models share, since their targets are normal.

/// Sets each target's shrinkage and residuals from its predicted effect, as the Fay-Herriot model
/// with the same prior variance and the same M1 would have them.
inline void describe_targets(const Eigen::ArrayXd& prediction, const Posterior& prior,
                             const Eigen::ArrayXd& m1, Summary& summary) {
  summary.shrinkage = tabulate(
      m1.size(), [&](Index t) { return prior.variance[t] > 0 ? m1[t] / prior.variance[t] : 1; });
  summary.residuals = tabulate(m1.size(), [&](Index t) {
    return summary.shrinkage[t] < 1 - 1e-12
               ? (prediction[t] - prior.mean[t]) / (1 - summary.shrinkage[t])
               : no_sample;
  });
  summary.standardized_residuals =
      summary.residuals * ((1 - summary.shrinkage) / prior.variance).sqrt();
}

/// Gives a model with `linking(parameters)`, its targets' prior means and variances, its quantiles.
template <class Model, class Parameters>
class NormalTargets {
 public:
  [[nodiscard]] Eigen::ArrayXd linking_scores(const Eigen::ArrayXd& targets,
                                              const Parameters& parameters) const {
    const Posterior prior = static_cast<const Model&>(*this).linking(parameters);
    return (targets - prior.mean) / prior.variance.max(1e-300).sqrt();
  }

  [[nodiscard]] Eigen::ArrayXd linking_quantiles(const Eigen::ArrayXd& scores,
                                                 const Parameters& parameters) const {
    const Posterior prior = static_cast<const Model&>(*this).linking(parameters);
    return prior.mean + scores * prior.variance.sqrt();
  }

 private:
  NormalTargets() = default;
  friend Model;
};

inline void require_likelihood(VarianceMethod method) {
  require(method != VarianceMethod::fay_herriot && method != VarianceMethod::prasad_rao,
          "estimator", "this model is fitted by REML, adjusted REML or ML");
}

/// The expectation of the score that an estimator sets to 0. Its bias is its covariance times this.
inline Eigen::VectorXd mean_score(VarianceMethod method, const Domain& domain,
                                  const Eigen::VectorXd& variances,
                                  const Eigen::VectorXd& under_ml) {
  if (method == VarianceMethod::ml) return under_ml;
  Slope slope{0, Eigen::VectorXd::Zero(variances.size())};
  if (method == VarianceMethod::adjusted_reml) add_adjustment(domain, variances, false, slope);
  return slope.gradient;
}

/// Neither of its changes moves a peak. They keep a step finite where a parameter has little or no
/// effect.
inline void steady(const Domain& domain, ColumnMatrix& information) {
  constexpr double ridge = 1e-10;  // Well above `solvable_pivot`, so that no pivot is dropped.
  information.diagonal() *= 1 + ridge;
  for (const auto& [k, lower, upper] : domain.bounds)
    information(k, k) += 1 / (upper - lower) / (upper - lower);
}

/// The standard error of the first value that `describe(variances)` gives, by the delta method.
template <class Describe>
double first_value_se(const Describe& describe, const Eigen::VectorXd& variances,
                      const ColumnMatrix& information) {
  // In standard errors. The built-in structures are linear, so only rounding matters to them.
  constexpr double share = 1e-5;
  const ColumnMatrix covariance = Cholesky(information, rank_pivot).inverse();
  const double value = describe(variances).at(0).value;
  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(variances.size());
  for (Index k = 0; k < variances.size(); ++k) {
    Eigen::VectorXd moved = variances;
    moved[k] += share * std::sqrt(covariance(k, k));
    if (moved[k] > variances[k])
      gradient[k] = (describe(moved).at(0).value - value) / (moved[k] - variances[k]);
  }
  return std::sqrt(quadratic_form(covariance, gradient.data()));
}

/// Refuses a response that the covariates explain exactly, or in units whose cube a double cannot
/// hold.
inline void require_variation(double residual_squares, const Eigen::ArrayXd& response) {
  const double size = response.abs().maxCoeff();
  require(size == 0 || (size > 1e-30 && size < 1e30), "data",
          "the responses must lie between 1e-30 and 1e30 in size; change their units");
  require(residual_squares > (1e-14 * response).square().sum(), "data",
          "the response does not vary, beyond what the covariates and the areas' effects explain, "
          "so the unit variance has no estimate");
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
