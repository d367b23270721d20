#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <optional>

#include <smallarea/core/curve.hpp>
#include <smallarea/core/groups.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>

// What a model may offer beyond the three required operations. docs/concepts.md gives the meanings.

namespace smallarea {

namespace detail {
template <class Model>
using DataOf = typename Model::Data;
template <class Model>
using ParametersOf = typename Model::Parameters;
}  // namespace detail

/// The terms of a second-order Taylor expansion of the MSPE, for each target.
struct LinearizationTerms {
  Eigen::ArrayXd m1;                 ///< g1: the error at known parameters.
  Eigen::ArrayXd coefficient_error;  ///< g2: the cost of estimating the coefficients.
  Eigen::ArrayXd variance_error;     ///< g3: the cost of estimating the variance components.
  Eigen::ArrayXd m1_bias;            ///< What the bias of the variance components adds to g1.
};

/// How the targets depend on the variance parameters, which are the first ones of `to_vector`.
struct VarianceSlopes {
  ColumnMatrix root;        ///< L, where L L' is the covariance that g3 takes for their estimates.
  ColumnMatrix m1;          ///< Derivatives, with a row a target and a column a parameter.
  ColumnMatrix prediction;  ///< The same, with the coefficients held.
};

/// M1: the MSPE that the predictor would have if the parameters were known.
template <class Model>
concept HasM1 = requires(const Model& model, const detail::ParametersOf<Model>& parameters) {
  { model.m1(parameters) } -> std::convertible_to<Eigen::ArrayXd>;
};

/// g2: what estimating the regression coefficients adds to the MSPE.
template <class Model>
concept HasCoefficientError =
    requires(const Model& model, const detail::ParametersOf<Model>& parameters) {
      { model.coefficient_error(parameters) } -> std::convertible_to<Eigen::ArrayXd>;
    };

template <class Model>
concept HasLinearization =
    requires(const Model& model, const detail::ParametersOf<Model>& parameters) {
      { model.linearization(parameters) } -> std::same_as<LinearizationTerms>;
    };

template <class Model>
concept HasVarianceSlopes = requires(const Model& model, const detail::DataOf<Model>& data,
                                     const detail::ParametersOf<Model>& parameters) {
  { model.variance_slopes(data, parameters) } -> std::same_as<VarianceSlopes>;
};

/// The fit without one area.
template <class Model>
concept HasDeleteOne = requires(const Model& model, const detail::DataOf<Model>& data,
                                const detail::ParametersOf<Model>& start, Index area) {
  {
    model.estimate_without(data, area, start)
  } -> std::same_as<Estimate<detail::ParametersOf<Model>>>;
};

/// Each area's share of the regression, between 0 and 1.
template <class Model>
concept HasLeverage = requires(const Model& model) {
  { model.leverage() } -> std::convertible_to<Eigen::ArrayXd>;
};

/// The same in the regression that is weighted by the inverse sampling variances.
template <class Model>
concept HasPrecisionLeverage = requires(const Model& model) {
  { model.precision_leverage() } -> std::convertible_to<Eigen::ArrayXd>;
};

/// The variance components fitted without one area, and the effect of their error.
template <class Model>
concept HasVarianceComponents = requires(const Model& model, const detail::DataOf<Model>& data,
                                         const detail::ParametersOf<Model>& parameters, Index area,
                                         const ColumnMatrix& covariance) {
  { model.variance_components(parameters) } -> std::convertible_to<Eigen::VectorXd>;
  {
    model.estimate_variances_without(data, area, parameters)
  } -> std::same_as<Estimate<detail::ParametersOf<Model>>>;
  { model.variance_error(parameters, covariance) } -> std::convertible_to<Eigen::ArrayXd>;
  {
    model.observed_variance_error(data, parameters, covariance)
  } -> std::convertible_to<Eigen::ArrayXd>;
};

/// The parameters as a vector. `from_vector` gives nothing for a point outside the parameter space.
template <class Model>
concept HasParameterVector =
    requires(const Model& model, const detail::ParametersOf<Model>& parameters,
             const Eigen::VectorXd& vector) {
      { model.to_vector(parameters) } -> std::convertible_to<Eigen::VectorXd>;
      { model.from_vector(vector) } -> std::same_as<std::optional<detail::ParametersOf<Model>>>;
    };

template <class Model>
concept HasPosterior = requires(const Model& model, const detail::DataOf<Model>& data,
                                const detail::ParametersOf<Model>& parameters) {
  { model.posterior(data, parameters) } -> std::same_as<Posterior>;
};

/// The covariance of one area's targets given its data.
template <class Model>
concept HasPosteriorCovariance =
    HasPosterior<Model> && requires(const Model& model, const detail::DataOf<Model>& data,
                                    const detail::ParametersOf<Model>& parameters, Index area) {
      { model.posterior_covariance(data, parameters, area) } -> std::convertible_to<ColumnMatrix>;
    };

/// Puts one area's observed data into a simulated data set.
template <class Model>
concept HasHold = requires(const Model& model, detail::DataOf<Model>& simulated,
                           const detail::DataOf<Model>& observed,
                           Index area) { model.hold(simulated, observed, area); };

/// Each target's distribution under the linking density, to and from normal scores.
template <class Model>
concept HasLinkingQuantiles = requires(const Model& model, const Eigen::ArrayXd& values,
                                       const detail::ParametersOf<Model>& parameters) {
  { model.linking_scores(values, parameters) } -> std::convertible_to<Eigen::ArrayXd>;
  { model.linking_quantiles(values, parameters) } -> std::convertible_to<Eigen::ArrayXd>;
};

/// A version of the model that matches moments, and assumes no more of its densities.
template <class Model>
concept HasMomentMatching = requires(const Model& model) {
  { model.moment_matching() } -> TwoLevelModel;
};

/// The same, for sampling errors whose kurtosis is given and not estimated.
template <class Model>
concept HasSamplingKurtosis = requires(const Model& model, double kurtosis) {
  { model.moment_matching_given(kurtosis) } -> TwoLevelModel;
};

/// M1 of one target, for less than the cost of them all.
template <class Model>
concept HasTargetM1 =
    requires(const Model& model, const detail::ParametersOf<Model>& parameters, Index target) {
      { model.target_m1(parameters, target) } -> std::convertible_to<double>;
    };

/// One target's squared errors at known parameters, in `count` consecutive replicates.
template <class Model>
concept HasTargetErrors =
    requires(const Model& model, const detail::ParametersOf<Model>& parameters, Index target,
             const Stream& first, Index count) {
      {
        model.target_errors(parameters, target, first, count)
      } -> std::convertible_to<Eigen::ArrayXd>;
    };

/// The posterior of each target with the parameters averaged out, and its quantiles.
template <class Model>
concept HasAveraging = requires(const Model& model, const detail::DataOf<Model>& data,
                                const detail::ParametersOf<Model>& parameters, double tail) {
  { model.averaged_posterior(data, parameters) } -> std::same_as<Posterior>;
  { model.averaged_quantiles(data, parameters, tail) } -> std::same_as<Quantiles>;
};

/// The same posterior of a curve of each target, which must be normal given the variances.
template <class Model>
concept HasCurvedAveraging =
    requires(const Model& model, const detail::DataOf<Model>& data, const Curve& curve) {
      { model.curved_posterior(data, curve) } -> std::same_as<Posterior>;
    };

/// The same of each group's mean.
template <class Model>
concept HasGroupAveraging = requires(const Model& model, const detail::DataOf<Model>& data,
                                     const Groups& groups, double tail) {
  { model.group_posterior(data, groups) } -> std::same_as<Posterior>;
  { model.group_quantiles(data, groups, tail) } -> std::same_as<Quantiles>;
};

/// M1 of each group's mean, with the covariances between its members.
template <class Model>
concept HasGroupM1 = requires(const Model& model, const detail::ParametersOf<Model>& parameters,
                              const Groups& groups) {
  { model.group_m1(parameters, groups) } -> std::convertible_to<Eigen::ArrayXd>;
};

/// The same of g2.
template <class Model>
concept HasGroupCoefficientError = requires(
    const Model& model, const detail::ParametersOf<Model>& parameters, const Groups& groups) {
  { model.group_coefficient_error(parameters, groups) } -> std::convertible_to<Eigen::ArrayXd>;
};

/// The same of all the terms of linearization.
template <class Model>
concept HasGroupLinearization = requires(
    const Model& model, const detail::ParametersOf<Model>& parameters, const Groups& groups) {
  { model.group_linearization(parameters, groups) } -> std::same_as<LinearizationTerms>;
};

/// Each target's estimate from its own data alone, and `no_sample` if it has none.
template <class Model>
concept HasDirect = requires(const Model& model, const detail::DataOf<Model>& data) {
  { model.direct(data) } -> std::convertible_to<Eigen::ArrayXd>;
};

/// M1 is the model's own, or can be simulated. A predictor that averages over the parameters does
/// not take them as known, so its error is no M1. Nor is that of one which says that it is not
/// `best`, as a benchmarked one is not.
template <class Model>
concept HasAnyM1 = HasM1<Model> || (!HasAveraging<Model> && !requires { requires !Model::best; });

/// Names the concepts above, so that an engine can list what it needs.
enum class Capability : std::uint8_t {
  m1,
  coefficient_error,
  linearization,
  delete_one,
  variance_components,
  parameter_vector,
  posterior,
  hold,
  leverage,
  linking_quantiles,
  moment_matching,
  target_m1,
  target_errors,
  averaging,
  variance_slopes,
  precision_leverage,
  sampling_kurtosis,
  any_m1,
  direct,
  group_m1,
  group_coefficient_error,
  group_linearization,
  group_averaging,
  curved_averaging,
};

template <class Model>
constexpr bool offers(Capability capability) {
  switch (capability) {
    case Capability::m1: return HasM1<Model>;
    case Capability::coefficient_error: return HasCoefficientError<Model>;
    case Capability::linearization: return HasLinearization<Model>;
    case Capability::delete_one: return HasDeleteOne<Model>;
    case Capability::variance_components: return HasVarianceComponents<Model>;
    case Capability::parameter_vector: return HasParameterVector<Model>;
    case Capability::posterior: return HasPosterior<Model>;
    case Capability::hold: return HasHold<Model>;
    case Capability::leverage: return HasLeverage<Model>;
    case Capability::linking_quantiles: return HasLinkingQuantiles<Model>;
    case Capability::moment_matching: return HasMomentMatching<Model>;
    case Capability::target_m1: return HasTargetM1<Model>;
    case Capability::target_errors: return HasTargetErrors<Model>;
    case Capability::averaging: return HasAveraging<Model>;
    case Capability::variance_slopes: return HasVarianceSlopes<Model>;
    case Capability::precision_leverage: return HasPrecisionLeverage<Model>;
    case Capability::sampling_kurtosis: return HasSamplingKurtosis<Model>;
    case Capability::any_m1: return HasAnyM1<Model>;
    case Capability::direct: return HasDirect<Model>;
    case Capability::group_m1: return HasGroupM1<Model>;
    case Capability::group_coefficient_error: return HasGroupCoefficientError<Model>;
    case Capability::group_linearization: return HasGroupLinearization<Model>;
    case Capability::group_averaging: return HasGroupAveraging<Model>;
    case Capability::curved_averaging: return HasCurvedAveraging<Model>;
  }
  return false;
}

namespace detail {

/// A model that is chosen at run time has every member, and says with `offers` which of them work.
template <class Model>
bool has(const Model& model, Capability capability) {
  if constexpr (requires { model.offers(capability); }) {
    return model.offers(capability);
  } else {
    return offers<Model>(capability);
  }
}

template <class Engine>
constexpr auto needs_of() {
  if constexpr (requires { Engine::needs; }) {
    return Engine::needs;
  } else {
    return std::array<Capability, 0>{};
  }
}

/// The first of the engine's `needs` that the model does not offer.
template <class Engine, class Model>
constexpr std::optional<Capability> first_missing() {
  for (const Capability capability : needs_of<Engine>()) {
    if (!offers<Model>(capability)) return capability;
  }
  return std::nullopt;
}

/// Fails to compile, with one sentence that names the capability.
template <Capability Missing>
constexpr void explain_missing_capability() {
  static_assert(Missing != Capability::m1, "This engine needs a model with m1(parameters).");
  static_assert(Missing != Capability::coefficient_error,
                "This engine needs a model with coefficient_error(parameters).");
  static_assert(Missing != Capability::linearization,
                "This engine needs a model with linearization(parameters).");
  static_assert(Missing != Capability::delete_one,
                "This engine needs a model with estimate_without(data, area, start).");
  static_assert(Missing != Capability::variance_components,
                "This engine needs a model with variance_components, estimate_variances_without, "
                "variance_error and observed_variance_error.");
  static_assert(Missing != Capability::parameter_vector,
                "This engine needs a model with to_vector(parameters) and from_vector(vector).");
  static_assert(Missing != Capability::posterior,
                "This engine needs a model with posterior(data, parameters).");
  static_assert(Missing != Capability::hold,
                "This engine needs a model with hold(simulated, observed, area).");
  static_assert(Missing != Capability::moment_matching,
                "This engine needs a model with moment_matching().");
  static_assert(Missing != Capability::leverage, "This engine needs a model with leverage().");
  static_assert(Missing != Capability::linking_quantiles,
                "This engine needs a model with linking_scores and linking_quantiles.");
  static_assert(Missing != Capability::target_m1,
                "This engine needs a model with target_m1(parameters, target).");
  static_assert(Missing != Capability::target_errors,
                "This engine needs a model with target_errors(parameters, target, first, count).");
  static_assert(Missing != Capability::averaging,
                "This engine needs a model with the estimator Bayes.");
  static_assert(Missing != Capability::variance_slopes,
                "This engine needs a model with variance_slopes(data, parameters).");
  static_assert(Missing != Capability::precision_leverage,
                "This engine needs a model with precision_leverage().");
  static_assert(Missing != Capability::sampling_kurtosis,
                "This engine needs a model with moment_matching_given(kurtosis).");
  static_assert(Missing != Capability::any_m1,
                "This engine needs a model whose predictor takes the parameters as known.");
  static_assert(Missing < Capability::direct,
                "This engine needs what only an adaptor asks of a model.");
}

}  // namespace detail

/// Whether the engine can run on the model.
template <class Engine, class Model>
concept RunsOn = TwoLevelModel<Model> && !detail::first_missing<Engine, Model>().has_value();

}  // namespace smallarea
