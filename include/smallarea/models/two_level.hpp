#pragma once

#include <cmath>
#include <concepts>
#include <memory>
#include <optional>
#include <utility>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/core/detail/group_terms.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/area_checks.hpp>
#include <smallarea/models/detail/fay_herriot/formulas.hpp>
#include <smallarea/models/detail/fay_herriot/moment_matched.hpp>
#include <smallarea/models/detail/two_level/apply_to_all.hpp>
#include <smallarea/models/detail/two_level/summary.hpp>
#include <smallarea/models/detail/two_level/tuning.hpp>
#include <smallarea/policies/detail/area.hpp>

namespace smallarea {

/// An area-level model made of policies: a sampling density, a linking density, an estimator, the
/// function of the area's value that is the target, and a predictor.
///
/// It derives every capability that its policies allow. Copies share one immutable state.
template <class Sampling, class Linking, class Estimator, class Target = Identity,
          class Predictor = detail::DefaultPredictor<Sampling, Linking, Target>>
class TwoLevel {
  static_assert(detail::ranges_fit<Sampling, Linking>(),
                "The linking density gives values that the sampling density cannot take.");

  static_assert(
      requires(const Estimator& estimator, const Densities<Sampling, Linking>& densities) {
        estimator.estimate(
            densities, Eigen::ArrayXd{},
            static_cast<const typename detail::LinkingParameters<Linking>::Type*>(nullptr));
      },
      "This estimator cannot fit these densities. MaximumLikelihood fits any pair; Reml, Ml and "
      "the moments need additive errors and Normal; Bayes needs <smallarea/models/bayesian.hpp>.");

  static constexpr bool modelled = detail::IsModelled<Linking>;
  static constexpr bool normal_theory = std::derived_from<Estimator, NormalTheory>;
  /// The predictor is the empirical best linear unbiased one, whose error terms are known.
  static constexpr bool linear_mixed = normal_theory && std::same_as<Predictor, LinearPredictor>;
  using Tuning = detail::Tuning<Sampling, Linking, Estimator, Target, Predictor>;

 public:
  using Data = Eigen::ArrayXd;  ///< One value for each area, and `no_sample` where there is none.
  using Parameters = typename detail::LinkingParameters<Linking>::Type;

  TwoLevel(Sampling sampling, Linking linking, Estimator estimator = {}, Target target = {},
           Predictor predictor = {})
      : state_(new State{{std::move(sampling), std::move(linking)},
                         std::move(estimator),
                         std::move(target),
                         std::move(predictor)}) {}

  [[nodiscard]] const Densities<Sampling, Linking>& densities() const { return state_->densities; }
  [[nodiscard]] const Estimator& estimator() const { return state_->estimator; }
  [[nodiscard]] const Target& target() const { return state_->target; }
  [[nodiscard]] Index areas() const { return design().areas(); }
  [[nodiscard]] bool sampled(Index area) const { return densities().sampling.sampled(area); }

  void check(const Data& data) const { detail::require_area_values(densities().sampling, data); }

  /// The values that the target can take.
  [[nodiscard]] Range range() const {
    if constexpr (requires { requires Target::increasing; }) {
      return {state_->target(Linking::Link::range.lower),
              state_->target(Linking::Link::range.upper)};
    } else {
      return {};
    }
  }

  /// Each area's location, on the scale of the link.
  [[nodiscard]] Eigen::ArrayXd locations(const Parameters& parameters) const {
    if constexpr (modelled) {
      return map().locations(parameters);
    } else {
      return design().locations(parameters.coefficients);
    }
  }
  /// Each area's own area variance, without any extra variance.
  [[nodiscard]] Eigen::ArrayXd area_variances(const Parameters& parameters) const {
    if constexpr (modelled) {
      return map().variances(parameters);
    } else {
      return Eigen::ArrayXd::Constant(areas(), parameters.area_variance);
    }
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    Data data(areas());
    Eigen::ArrayXd target = each_area(parameters, [&](Index index, const auto& area) {
      const auto [value, datum] = area.draw(stream);
      data[index] = datum;
      return value;
    });
    return {std::move(target), std::move(data)};
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    return estimator().estimate(densities(), data, start);
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    return each_area(parameters, [&](Index index, const auto& area) {
      return predictor().prepare(area)(data[index]);
    });
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const
    requires requires(const Sampling& sampling) { sampling.size(Index{}); }
  {
    return detail::tabulate(areas(), [&](Index area) {
      return sampled(area) ? target()(data[area] / densities().sampling.size(area)) : no_sample;
    });
  }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const {
    return each_area(parameters,
                     [&](Index /*index*/, const auto& area) { return predictor().m1(area); });
  }
  [[nodiscard]] double target_m1(const Parameters& parameters, Index index) const {
    return predictor().m1(area_at(parameters, index));
  }

  /// One area's squared errors at known parameters, in consecutive replicates. Their mean is M1.
  [[nodiscard]] Eigen::ArrayXd target_errors(const Parameters& parameters, Index index,
                                             const Stream& first, Index count) const {
    const auto area = area_at(parameters, index);
    const auto rule = predictor().prepare(area);
    detail::AreaDraws draws = area.draw(first, count);
    detail::apply_to_all(rule, draws.data, detail::Counting<Sampling>);
    return (draws.data - draws.target).square();
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    Eigen::ArrayXd variance(areas());
    Eigen::ArrayXd mean = each_area(parameters, [&](Index index, const auto& area) {
      Moments moments;
      if constexpr (detail::Integrable<Sampling, Linking>) {
        moments = area.posterior(data[index]);
      } else {
        moments = predictor().posterior(area, data[index]);
      }
      variance[index] = moments.variance;
      return moments.mean;
    });
    return {std::move(mean), std::move(variance)};
  }

  [[nodiscard]] Eigen::ArrayXd linking_scores(const Eigen::ArrayXd& targets,
                                              const Parameters& parameters) const
    requires detail::Area<Sampling, Linking, Target>::has_quantiles
  {
    return each_area(parameters,
                     [&](Index index, const auto& area) { return area.score(targets[index]); });
  }
  [[nodiscard]] Eigen::ArrayXd linking_quantiles(const Eigen::ArrayXd& scores,
                                                 const Parameters& parameters) const
    requires detail::Area<Sampling, Linking, Target>::has_quantiles
  {
    return each_area(parameters,
                     [&](Index index, const auto& area) { return area.quantile(scores[index]); });
  }

  /// The same model, fitted by the area variance times the likelihood. Intervals are built on it.
  [[nodiscard]] auto adjusted() const
    requires detail::Integrable<Sampling, Linking>
  {
    const auto with = [&]<class Other>(Other other) {
      return TwoLevel<Sampling, Linking, Other, Target, Predictor>{
          densities().sampling, densities().linking, other, state_->target, predictor()};
    };
    if constexpr (normal_theory) {
      return with(NormalTheory{VarianceMethod::adjusted_reml});
    } else {
      return with(MaximumLikelihood{.adjusted = true});
    }
  }

  /// The same model without normality: it also estimates the area effects' kurtosis, and draws from
  /// three-point distributions. The sampling errors keep the kurtosis of their density.
  [[nodiscard]] detail::MomentMatched<TwoLevel> moment_matching() const
    requires linear_mixed
  {
    return moment_matching_given(3 + detail::excess_kurtosis<Sampling>());
  }
  [[nodiscard]] detail::MomentMatched<TwoLevel> moment_matching_given(
      double sampling_kurtosis) const
    requires linear_mixed
  {
    return {*this, sampling_kurtosis};
  }

  static void hold(Data& simulated, const Data& observed, Index area) {
    simulated[area] = observed[area];
  }

  [[nodiscard]] Eigen::ArrayXd leverage() const {
    require_leverages();
    return design().leverage();
  }

  /// An extra variance counts with the sampling variance, as it does in the fit.
  [[nodiscard]] Eigen::ArrayXd precision_leverage() const
    requires Additive<Sampling>
  {
    require_leverages();
    Eigen::ArrayXd extra;  // NOLINT(misc-const-correctness): only some instances set it.
    if constexpr (std::derived_from<Linking, Normal>) extra = densities().linking.extra_variance;
    return detail::FayHerriotFormulas(design(), sampling_variance(), 0, extra).leverage();
  }

  [[nodiscard]] Estimate<Parameters> estimate_without(const Data& data, Index area,
                                                      const Parameters& start) const {
    detail::require_deletable_row(design(), area, parameter_count());
    return estimate(without(data, area), &start);
  }

  /// The variance's parameters, then the coefficients, with the covariates centred.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    if constexpr (modelled) {
      return map().flatten(parameters, &detail::Design::to_centred);
    } else {
      Eigen::VectorXd vector(1 + design().coefficients());
      vector[0] = parameters.area_variance;
      vector.tail(design().coefficients()) = design().to_centred(parameters.coefficients);
      return vector;
    }
  }
  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    if constexpr (modelled) {
      return map().from_vector(vector, Linking::variance_limit);
    } else {
      if (!vector.allFinite() || vector[0] < 0 || vector[0] >= Linking::variance_limit)
        return std::nullopt;
      return Parameters{design().from_centred(vector.tail(design().coefficients())), vector[0]};
    }
  }

  [[nodiscard]] Eigen::ArrayXd coefficient_error(const Parameters& parameters) const
    requires linear_mixed
  {
    return formulas(parameters).g2();
  }

  [[nodiscard]] LinearizationTerms linearization(const Parameters& parameters) const
    requires linear_mixed && std::same_as<Sampling, NormalErrors>
  {
    return formulas(parameters).linearization(estimator().method);
  }

  [[nodiscard]] LinearizationTerms group_linearization(const Parameters& parameters,
                                                       const Groups& groups) const
    requires linear_mixed && std::same_as<Sampling, NormalErrors>
  {
    return detail::group_terms(groups, linearization(parameters), formulas(parameters).loadings());
  }

  [[nodiscard]] VarianceSlopes variance_slopes(const Data& data, const Parameters& parameters) const
    requires linear_mixed && std::same_as<Sampling, NormalErrors>
  {
    return formulas(parameters)
        .slopes(estimator().method, data - design().locations(parameters.coefficients));
  }

  [[nodiscard]] static Eigen::VectorXd variance_components(const Parameters& parameters) {
    return Eigen::VectorXd::Constant(1, parameters.area_variance);
  }

  [[nodiscard]] Estimate<Parameters> estimate_variances_without(const Data& data, Index area,
                                                                const Parameters& /*start*/) const
    requires linear_mixed
  {
    const Eigen::ArrayXd known =
        detail::known_variance(sampling_variance(), densities().linking.extra_variance);
    detail::VarianceProfile others(design(), known, without(data, area));
    detail::VarianceProfile all(design(), known, data);
    return detail::fit_coefficients(design(), all,
                                    detail::estimate_area_variance(others, estimator().method));
  }

  [[nodiscard]] Parameters at_area_variance(const Data& data, double variance) const
    requires linear_mixed
  {
    detail::VarianceProfile all(
        design(), detail::known_variance(sampling_variance(), densities().linking.extra_variance),
        data);
    return detail::fit_coefficients(design(), all, variance).parameters;
  }

  [[nodiscard]] Eigen::ArrayXd variance_error(const Parameters& parameters,
                                              const ColumnMatrix& covariance) const
    requires linear_mixed
  {
    return formulas(parameters).g3(covariance(0, 0));
  }
  [[nodiscard]] Eigen::ArrayXd observed_variance_error(const Data& data,
                                                       const Parameters& parameters,
                                                       const ColumnMatrix& covariance) const
    requires linear_mixed
  {
    return formulas(parameters)
        .g3(covariance(0, 0), data - design().locations(parameters.coefficients));
  }

  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const
    requires detail::Integrable<Sampling, Linking>
  {
    if constexpr (normal_theory) {
      const detail::FayHerriotFormulas closed = formulas(parameters);
      const VarianceMethod method = estimator().method;
      Summary result = closed.summary(data, parameters.coefficients, detail::is_restricted(method));
      detail::set_area_variance_se(
          result, closed.area_variance_se(method, detail::excess_kurtosis<Sampling>()));
      return result;
    } else if constexpr (modelled) {
      Summary result =
          detail::ModelledFit<Sampling, Linking>::summary(densities(), data, parameters);
      detail::set_residuals(result, densities(), data, locations(parameters),
                            area_variances(parameters));
      return result;
    } else {
      return detail::marginal_summary(densities(), estimator(), data, parameters);
    }
  }

  /// The tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] auto batch() const
    requires requires { &Tuning::batch; }
  {
    return state_->tuning.batch(densities(), estimator());
  }

 private:
  struct State {
    Densities<Sampling, Linking> densities;
    Estimator estimator;
    Target target;
    Predictor predictor;
    Tuning tuning{};
  };

  [[nodiscard]] const Predictor& predictor() const { return state_->predictor; }
  [[nodiscard]] const detail::Design& design() const { return densities().design; }
  [[nodiscard]] auto map() const { return densities().linking.map(design()); }
  [[nodiscard]] Index parameter_count() const {
    if constexpr (modelled) {
      return map().size();
    } else {
      return design().coefficients() + 1;
    }
  }
  [[nodiscard]] const Eigen::ArrayXd& sampling_variance() const {
    return densities().sampling.variance();
  }
  [[nodiscard]] detail::FayHerriotFormulas formulas(const Parameters& parameters) const {
    return {design(), sampling_variance(), parameters.area_variance,
            densities().linking.extra_variance};
  }

  void require_leverages() const {
    if constexpr (modelled) {
      detail::require(map().curve_size() == 0, "weights",
                      "a mean function has no leverages of its own; use equal weights");
    }
  }

  static Data without(Data data, Index area) {
    data[area] = no_sample;
    return data;
  }

  [[nodiscard]] detail::Area<Sampling, Linking, Target> area_at(const Parameters& parameters,
                                                                Index index) const {
    if constexpr (modelled) {
      return {densities(), state_->target, index, locations(parameters)[index],
              area_variances(parameters)[index]};
    } else {
      return {densities(), state_->target, index, design().location(parameters.coefficients, index),
              parameters.area_variance};
    }
  }

  template <class Value>
  [[nodiscard]] Eigen::ArrayXd each_area(const Parameters& parameters, const Value& value) const {
    Eigen::ArrayXd values = locations(parameters);
    const Eigen::ArrayXd variances = area_variances(parameters);
    for (Index index = 0; index < areas(); ++index) {
      values[index] = value(
          index, detail::Area(densities(), state_->target, index, values[index], variances[index]));
    }
    return values;
  }

  std::shared_ptr<const State> state_;
};

}  // namespace smallarea
