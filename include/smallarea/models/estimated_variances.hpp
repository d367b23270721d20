#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/core/detail/group_terms.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/linking/gamma.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/models/detail/area_checks.hpp>
#include <smallarea/models/detail/fay_herriot/formulas.hpp>
#include <smallarea/models/detail/normal_targets.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

struct EstimatedVarianceParameters : AreaParameters {
  Eigen::ArrayXd sampling_variance{};  ///< Empty stands for those that the model was given.
};

/// Fay-Herriot with sampling variances that are estimated on few degrees of freedom (Wang and
/// Fuller 2003; Rivest and Vandal 2003). The fit is the usual one, and the MSPE allows for their
/// error.
///
/// A replicate draws its own variances, from chi-squared distributions and independently of its
/// direct estimates. Copies share one immutable design.
class EstimatedVariances
    : public detail::NormalTargets<EstimatedVariances, EstimatedVarianceParameters> {
 public:
  struct Data {
    Eigen::ArrayXd direct;
    Eigen::ArrayXd sampling_variance;
  };
  using Parameters = EstimatedVarianceParameters;

  /// `freedom` is read for the sampled areas. `extra_variance` is as for `Normal`.
  EstimatedVariances(const MatrixRef& covariates, const CheckedArrayRef& sampling_variance,
                     const CheckedArrayRef& freedom, const NormalTheory& estimator = {},
                     const CheckedArrayRef& extra_variance = Eigen::ArrayXd{})
      : state_(std::make_shared<const State>(
            Densities{NormalErrors{sampling_variance}, Normal{covariates, extra_variance}},
            freedom)),
        method_(estimator.method) {}

  [[nodiscard]] Index areas() const { return design().areas(); }
  [[nodiscard]] bool sampled(Index area) const { return state_->densities.sampling.sampled(area); }

  /// The data for one direct estimate an area. `fit` calls it.
  [[nodiscard]] Data observe(const CheckedArrayRef& direct) const { return {direct, noise({})}; }

  void check(const Data& data) const {
    detail::require_area_values(state_->densities.sampling, data.direct);
    detail::require_size(data.sampling_variance.size(), areas(), "data", "variances");
  }

  [[nodiscard]] static bool valid(const Parameters& parameters) {
    return parameters.coefficients.allFinite() && parameters.area_variance >= 0 &&
           std::isfinite(parameters.area_variance);
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    // On a fraction of a degree of freedom a draw can underflow, where the fit needs a weight.
    constexpr double least_share = 1e-30;
    const Posterior prior = linking(parameters);
    Sample<Data> sample{prior.mean, {prior.mean, noise(parameters)}};
    for (Index area = 0; area < areas(); ++area) {
      std::array<double, 2> normals{};
      stream.normals(area, normals);
      double& variance = sample.data.sampling_variance[area];
      sample.target[area] += std::sqrt(prior.variance[area]) * normals[0];
      sample.data.direct[area] = sample.target[area] + (std::sqrt(variance) * normals[1]);
      if (sampled(area))
        variance *=
            std::max(Gamma::draw(0, 2 / state_->freedom[area], Draw{stream, area, 0}), least_share);
    }
    return sample;
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* /*start*/) const {
    auto [found, status] = detail::fit_fay_herriot(
        design(), detail::known_variance(data.sampling_variance, extra()), data.direct, method_);
    return {{std::move(found), data.sampling_variance}, status};
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    const Posterior prior = linking(parameters);
    const Eigen::ArrayXd own = prior.variance / (prior.variance + noise(parameters));
    return own.isNaN().select(prior.mean, prior.mean + own * (data.direct - prior.mean));
  }

  [[nodiscard]] static Eigen::ArrayXd direct(const Data& data) { return data.direct; }

  /// The targets' means and variances before any data are seen.
  [[nodiscard]] Posterior linking(const Parameters& parameters) const {
    return {design().locations(parameters.coefficients),
            detail::known_variance(Eigen::ArrayXd::Constant(areas(), parameters.area_variance),
                                   extra())};
  }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const {
    return formulas(parameters).g1();
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    return {predict(data, parameters), m1(parameters)};
  }

  [[nodiscard]] Eigen::ArrayXd coefficient_error(const Parameters& parameters) const {
    return formulas(parameters).g2();
  }

  /// The error of D adds 2 A^2 D^2 / (freedom (A + D)^3) to the MSPE, and takes as much from g1's
  /// estimate. So it counts twice, as g3 does.
  [[nodiscard]] LinearizationTerms linearization(const Parameters& parameters) const {
    LinearizationTerms terms = formulas(parameters).linearization(method_);
    const Eigen::ArrayXd total = linking(parameters).variance + noise(parameters);
    for (const Index area : design().sampled())
      terms.variance_error[area] +=
          2 * terms.m1[area] * (terms.m1[area] / total[area]) / state_->freedom[area];
    return terms;
  }

  [[nodiscard]] Eigen::ArrayXd group_m1(const Parameters& parameters, const Groups& groups) const {
    return groups.variances(m1(parameters));
  }
  [[nodiscard]] LinearizationTerms group_linearization(const Parameters& parameters,
                                                       const Groups& groups) const {
    return detail::group_terms(groups, linearization(parameters), formulas(parameters).loadings());
  }

  /// The same model, fitted by adjusted REML. Intervals are built on it.
  [[nodiscard]] EstimatedVariances adjusted() const {
    EstimatedVariances other = *this;
    other.method_ = VarianceMethod::adjusted_reml;
    return other;
  }

  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    const detail::FayHerriotFormulas closed = formulas(parameters);
    Summary result =
        closed.summary(data.direct, parameters.coefficients, detail::is_restricted(method_));
    detail::set_area_variance_se(result, closed.area_variance_se(method_, 0));
    return result;
  }

 private:
  struct State {
    Densities<NormalErrors, Normal> densities;
    Eigen::ArrayXd freedom;

    State(Densities<NormalErrors, Normal> both, const ArrayRef& given)
        : densities(std::move(both)), freedom(given) {
      detail::require_size(freedom.size(), densities.design.areas(), "freedom", "values");
      detail::require_each(
          freedom.size(),
          [&](Index area) {
            return !densities.sampling.sampled(area) ||
                   (freedom[area] > 0 && std::isfinite(freedom[area]));
          },
          "freedom",
          "a sampled area's variance needs degrees of freedom that are positive and finite");
    }
  };

  [[nodiscard]] const detail::Design& design() const { return state_->densities.design; }
  [[nodiscard]] const Eigen::ArrayXd& extra() const {
    return state_->densities.linking.extra_variance;
  }
  [[nodiscard]] Eigen::ArrayXd noise(const Parameters& parameters) const {
    if (parameters.sampling_variance.size() == 0) return state_->densities.sampling.variance();
    detail::require_size(parameters.sampling_variance.size(), areas(), "sampling_variance",
                         "values");
    return parameters.sampling_variance;
  }
  [[nodiscard]] detail::FayHerriotFormulas formulas(const Parameters& parameters) const {
    return {design(), noise(parameters), parameters.area_variance, extra()};
  }

  std::shared_ptr<const State> state_;
  VarianceMethod method_;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
