#pragma once

#include <cmath>
#include <concepts>
#include <memory>
#include <optional>
#include <utility>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/fay_herriot/formulas.hpp>
#include <smallarea/detail/fay_herriot/kernel.hpp>
#include <smallarea/detail/lazy.hpp>
#include <smallarea/detail/require.hpp>
#include <smallarea/estimators/normal_theory.hpp>
#include <smallarea/linking/normal.hpp>
#include <smallarea/predictors/linear.hpp>
#include <smallarea/sampling/normal_errors.hpp>

namespace smallarea {

/// An area-level model made of a sampling density, a linking density and an estimator.
///
/// It derives every capability that its policies allow. Copies share one immutable state.
template <class Sampling, class Linking, class Estimator>
class TwoLevel {
  /// The predictor is the empirical best linear unbiased one, whose error terms are known.
  static constexpr bool linear_mixed = Additive<Sampling> && std::same_as<Linking, Normal> &&
                                       std::derived_from<Estimator, NormalTheory>;
  static constexpr bool fay_herriot = linear_mixed && std::same_as<Sampling, NormalErrors>;

 public:
  using Data = Eigen::ArrayXd;  ///< One value for each area, and `no_sample` where there is none.
  using Parameters = AreaParameters;

  TwoLevel(Sampling sampling, Linking linking, Estimator estimator = {})
      : state_(std::make_shared<const State>(std::move(sampling), std::move(linking),
                                             std::move(estimator))) {}

  [[nodiscard]] const Densities<Sampling, Linking>& densities() const { return state_->densities; }
  [[nodiscard]] const Estimator& estimator() const { return state_->estimator; }
  [[nodiscard]] Index areas() const { return design().areas(); }
  [[nodiscard]] bool sampled(Index area) const { return densities().sampling.sampled(area); }

  void check(const Data& data) const {
    detail::require_size(data.size(), areas(), "data", "values");
    detail::require_each(
        areas(), [&](Index area) { return !sampled(area) || std::isfinite(data[area]); }, "data",
        "a sampled area needs a finite value; mark an unsampled one in the model too");
    detail::require_each(
        areas(), [&](Index area) { return sampled(area) || std::isnan(data[area]); }, "data",
        "the model marks this area as unsampled, so its value must be no_sample");
    if constexpr (requires { densities().sampling.check(data); }) densities().sampling.check(data);
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    Sample<Data> sample{design().locations(parameters.coefficients),
                        Data::Constant(areas(), no_sample)};
    for (Index area = 0; area < areas(); ++area) {
      double& value = sample.target[area];
      value = densities().linking.draw(value, parameters.area_variance, {stream, area, 0});
      if (sampled(area))
        sample.data[area] = densities().sampling.draw(area, value, {stream, area, 1});
    }
    return sample;
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    return estimator().estimate(densities(), data, start);
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    return each_area(parameters, [&](Index area, double location) {
      return LinearPredictor::predict(densities(), area, data[area], location,
                                      parameters.area_variance);
    });
  }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const {
    return each_area(parameters, [&](Index area, double location) {
      return LinearPredictor::m1(densities(), area, location, parameters.area_variance);
    });
  }
  [[nodiscard]] double m1(const Parameters& parameters, Index area) const {
    return LinearPredictor::m1(densities(), area, design().location(parameters.coefficients, area),
                               parameters.area_variance);
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const
    requires std::same_as<Sampling, NormalErrors>
  {
    return {predict(data, parameters), m1(parameters)};
  }

  static void hold(Data& simulated, const Data& observed, Index area) {
    simulated[area] = observed[area];
  }

  [[nodiscard]] Eigen::ArrayXd leverage() const { return design().leverage(); }

  [[nodiscard]] Estimate<Parameters> estimate_without(const Data& data, Index area,
                                                      const Parameters& start) const {
    if (design().essential(area)) {
      throw InvalidArgument({.argument = "covariates",
                             .cause =
                                 "a coefficient rests on this area alone, so a jackknife cannot "
                                 "delete it; merge its level with another, or use a bootstrap",
                             .areas = {area}});
    }
    detail::require(
        std::ssize(design().sampled()) > design().coefficients() + 1, "covariates",
        "too few sampled areas: a jackknife needs two more than there are coefficients");
    return estimate(without(data, area), &start);
  }

  /// The area variance, then the coefficients of the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    Eigen::VectorXd vector(1 + design().coefficients());
    vector[0] = parameters.area_variance;
    vector.tail(design().coefficients()) = design().to_centred(parameters.coefficients);
    return vector;
  }
  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    if (!vector.allFinite() || vector[0] < 0) return std::nullopt;
    return Parameters{design().from_centred(vector.tail(design().coefficients())), vector[0]};
  }

  [[nodiscard]] Eigen::ArrayXd coefficient_error(const Parameters& parameters) const
    requires linear_mixed
  {
    return formulas(parameters).g2();
  }

  [[nodiscard]] LinearizationTerms linearization(const Parameters& parameters) const
    requires fay_herriot
  {
    return formulas(parameters).linearization(estimator().method);
  }

  [[nodiscard]] static Eigen::VectorXd variance_components(const Parameters& parameters) {
    return Eigen::VectorXd::Constant(1, parameters.area_variance);
  }

  [[nodiscard]] Estimate<Parameters> estimate_variances_without(const Data& data, Index area,
                                                                const Parameters& /*start*/) const
    requires linear_mixed
  {
    detail::VarianceProfile others(design(), sampling_variance(), without(data, area));
    detail::VarianceProfile all(design(), sampling_variance(), data);
    return detail::fit_coefficients(design(), all,
                                    detail::estimate_area_variance(others, estimator().method));
  }

  [[nodiscard]] Eigen::ArrayXd variance_error(const Parameters& parameters,
                                              const Eigen::MatrixXd& covariance) const
    requires linear_mixed
  {
    return formulas(parameters).g3(covariance(0, 0));
  }
  [[nodiscard]] Eigen::ArrayXd variance_error(const Data& data, const Parameters& parameters,
                                              const Eigen::MatrixXd& covariance) const
    requires linear_mixed
  {
    return formulas(parameters)
        .g3(covariance(0, 0), data - design().locations(parameters.coefficients));
  }

  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const
    requires linear_mixed
  {
    return formulas(parameters)
        .summary(data, parameters.coefficients, detail::is_restricted(estimator().method));
  }

  /// The tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] detail::FayHerriotKernel batch() const
    requires fay_herriot
  {
    return detail::FayHerriotKernel(state_->tables.get([&] {
      return std::make_unique<detail::FayHerriotTables>(design(), sampling_variance(),
                                                        estimator().method);
    }));
  }

 private:
  struct State {
    Densities<Sampling, Linking> densities;
    Estimator estimator;
    detail::Lazy<detail::FayHerriotTables> tables;

    State(Sampling sampling, Linking linking, Estimator method)
        : densities(std::move(sampling), std::move(linking)), estimator(std::move(method)) {}
  };

  [[nodiscard]] const Design& design() const { return densities().design; }
  [[nodiscard]] const Eigen::ArrayXd& sampling_variance() const {
    return densities().sampling.variance();
  }
  [[nodiscard]] detail::FayHerriotFormulas formulas(const Parameters& parameters) const {
    return {design(), sampling_variance(), parameters.area_variance};
  }

  static Data without(Data data, Index area) {
    data[area] = no_sample;
    return data;
  }

  template <class Value>
  [[nodiscard]] Eigen::ArrayXd each_area(const Parameters& parameters, const Value& value) const {
    Eigen::ArrayXd values = design().locations(parameters.coefficients);
    for (Index area = 0; area < areas(); ++area) values[area] = value(area, values[area]);
    return values;
  }

  std::shared_ptr<const State> state_;
};

}  // namespace smallarea
