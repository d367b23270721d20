#pragma once

#include <any>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/fit.hpp>

#include "analysis/erasure/any_model.hpp"

namespace analysis {

/// Turns the arguments of an `AnyModel` into those of a model, and its results back.
template <class Model>
struct Types {
  using Data = typename Model::Data;
  using Parameters = typename Model::Parameters;

  static Data& in(AnyModel::Data& data) { return std::any_cast<Data&>(data.value); }
  static const Data& in(const AnyModel::Data& data) {
    return std::any_cast<const Data&>(data.value);
  }
  /// An adaptor of an `AnyModel` has that one's parameters.
  template <class Erased>
    requires std::same_as<std::remove_const_t<Erased>, AnyModel::Parameters>
  static auto& in(Erased& parameters) {
    if constexpr (std::same_as<Parameters, AnyModel::Parameters>) {
      return parameters;
    } else {
      return std::any_cast<
          std::conditional_t<std::is_const_v<Erased>, const Parameters&, Parameters&>>(
          parameters.value);
    }
  }
  static const Parameters* in(const AnyModel::Parameters* start) {
    return start == nullptr ? nullptr : &in(*start);
  }
  static sa::LaneParameters<Parameters> in(const AnyModel::Lanes& lanes) {
    sa::LaneParameters<Parameters> typed{};
    for (std::size_t lane = 0; lane < sa::lanes; ++lane) typed[lane] = in(lanes[lane]);
    return typed;
  }
  template <class Other>
  static Other& in(Other& other)
    requires(!std::is_pointer_v<Other> &&
             !std::same_as<std::remove_const_t<Other>, AnyModel::Parameters>)
  {
    return other;  // NOLINT(bugprone-return-const-ref-from-parameter): never a temporary.
  }

  static sa::Sample<AnyModel::Data> out(sa::Sample<Data> sample) {
    return {std::move(sample.target), {std::move(sample.data)}};
  }
  static AnyModel::Estimate out(sa::Estimate<Parameters> estimate) {
    return {{std::move(estimate.parameters)}, estimate.status};
  }
  static std::optional<AnyModel::Parameters> out(std::optional<Parameters> parameters) {
    if (!parameters) return std::nullopt;
    return AnyModel::Parameters{std::move(*parameters)};
  }
};

/// Makes the member `name` of `any` call that of `object`. The second form converts the result.
#define SMALLAREA_FORWARD(object, name)                      \
  any.name.bind(object, [](auto& self, auto&... arguments) { \
    return self.name(Types<Model>::in(arguments)...);        \
  })
#define SMALLAREA_FORWARD_AND_ERASE(object, name)                        \
  any.name.bind(object, [](auto& self, auto&... arguments) {             \
    return Types<Model>::out(self.name(Types<Model>::in(arguments)...)); \
  })

template <class Model>
AnyModel::Batch erase_batch(const Model& model) {
  struct Typed : sa::CompleteBatch<Model> {
    using sa::CompleteBatch<Model>::CompleteBatch;
    std::vector<sa::Estimate<typename Model::Parameters>> estimates{sa::lanes};

    void hand_over(sa::LaneMask which, std::span<AnyModel::Estimate> to) {
      for (std::size_t lane = 0; lane < sa::lanes; ++lane) {
        if (!which[lane]) continue;
        std::swap(Types<Model>::in(to[lane].parameters), estimates[lane].parameters);
        to[lane].status = estimates[lane].status;
      }
    }
  };
  const auto owner = std::make_shared<Typed>(model, typename Model::Data{});
  AnyModel::Batch any;
  any.owner = owner;
  SMALLAREA_FORWARD(owner.get(), simulate);
  SMALLAREA_FORWARD(owner.get(), predict);
  SMALLAREA_FORWARD(owner.get(), load);
  if constexpr (sa::HasM1<Model>) SMALLAREA_FORWARD(owner.get(), m1);
  if constexpr (sa::HasM1<Model>) SMALLAREA_FORWARD(owner.get(), replicate_m1);
  if constexpr (sa::HasPosterior<Model>) SMALLAREA_FORWARD(owner.get(), posterior);
  if constexpr (sa::HasDirect<Model>) SMALLAREA_FORWARD(owner.get(), direct);
  if constexpr (sa::HasHold<Model>) SMALLAREA_FORWARD(owner.get(), hold);
  any.data.bind(owner.get(), [](Typed& self, std::size_t lane) {
    return AnyModel::Data{typename Model::Data{self.data(lane)}};
  });
  if constexpr (std::same_as<typename Model::Parameters, AnyModel::Parameters>) {
    SMALLAREA_FORWARD(owner.get(), estimate);
    SMALLAREA_FORWARD(owner.get(), estimate_without);
  } else {
    any.estimate.bind(owner.get(),
                      [](Typed& self, const AnyModel::Lanes& start, sa::LaneMask wanted,
                         std::span<AnyModel::Estimate> estimates) {
                        self.estimate(Types<Model>::in(start), wanted, self.estimates);
                        self.hand_over(wanted, estimates);
                      });
    any.estimate_without.bind(
        owner.get(), [](Typed& self, const sa::LaneAreas& areas, const AnyModel::Lanes& start,
                        sa::LaneMask wanted, std::span<AnyModel::Estimate> estimates) {
          const sa::LaneMask done =
              self.estimate_without(areas, Types<Model>::in(start), wanted, self.estimates);
          self.hand_over(done, estimates);
          return done;
        });
  }
  return any;
}

template <class Model, class Parameters>
Parameters revise([[maybe_unused]] const Model& model, Parameters parameters,
                  const Eigen::VectorXd& coefficients, double area_variance) {
  std::copy_n(coefficients.data(), parameters.coefficients.size(), parameters.coefficients.data());
  if constexpr (requires { model.covariance(parameters); }) {
    // Random slopes keep their correlations with the intercept, and outcomes with the first.
    Eigen::MatrixXd covariance = model.covariance(parameters);
    if (covariance(0, 0) == area_variance) return parameters;
    const double factor = covariance(0, 0) > 0 ? std::sqrt(area_variance / covariance(0, 0)) : 0;
    covariance.row(0) *= factor;
    covariance.col(0) *= factor;
    covariance(0, 0) = area_variance;
    if constexpr (requires { model.unit_variance(parameters); }) {
      return model.parameters(coefficients, covariance, model.unit_variance(parameters));
    } else {
      return model.parameters(coefficients, covariance);
    }
  } else if constexpr (requires { parameters.variances; }) {
    parameters.variances[0] = area_variance;
  } else if constexpr (requires { parameters.area_variance; }) {
    parameters.area_variance = area_variance;
  }
  return parameters;
}

template <class Model>
void erase_capabilities(Model* model, AnyModel& any) {
  if constexpr (sa::HasM1<Model>) SMALLAREA_FORWARD(model, m1);
  if constexpr (sa::HasTargetM1<Model>) SMALLAREA_FORWARD(model, target_m1);
  if constexpr (sa::HasTargetErrors<Model>) SMALLAREA_FORWARD(model, target_errors);
  if constexpr (sa::HasPosterior<Model>) SMALLAREA_FORWARD(model, posterior);
  if constexpr (sa::HasHold<Model>) SMALLAREA_FORWARD(model, hold);
  if constexpr (sa::HasLeverage<Model>) SMALLAREA_FORWARD(model, leverage);
  if constexpr (sa::HasDeleteOne<Model>) SMALLAREA_FORWARD_AND_ERASE(model, estimate_without);
  if constexpr (sa::HasCoefficientError<Model>) SMALLAREA_FORWARD(model, coefficient_error);
  if constexpr (sa::HasLinearization<Model>) SMALLAREA_FORWARD(model, linearization);
  if constexpr (sa::HasParameterVector<Model>) {
    SMALLAREA_FORWARD(model, to_vector);
    SMALLAREA_FORWARD_AND_ERASE(model, from_vector);
  }
  if constexpr (sa::HasAveraging<Model>) {
    SMALLAREA_FORWARD(model, averaged_posterior);
    SMALLAREA_FORWARD(model, averaged_quantiles);
  }
  if constexpr (sa::HasLinkingQuantiles<Model>) {
    SMALLAREA_FORWARD(model, linking_scores);
    SMALLAREA_FORWARD(model, linking_quantiles);
  }
  if constexpr (sa::HasVarianceComponents<Model>) {
    SMALLAREA_FORWARD(model, variance_components);
    SMALLAREA_FORWARD_AND_ERASE(model, estimate_variances_without);
    SMALLAREA_FORWARD(model, variance_error);
    SMALLAREA_FORWARD(model, observed_variance_error);
  }
}

/// What only a few engines, or some of their options, ask for.
template <class Model>
void erase_refinements(Model* model, AnyModel& any) {
  if constexpr (requires { &Model::prediction_se; }) SMALLAREA_FORWARD(model, prediction_se);
  any.at_area_variance.bind(model, [](const Model& self, const AnyModel::Data& data,
                                      double variance) {
    return Types<Model>::out(sa::detail::at_area_variance(self, Types<Model>::in(data), variance));
  });
  if constexpr (sa::HasPrecisionLeverage<Model>) SMALLAREA_FORWARD(model, precision_leverage);
  if constexpr (sa::HasVarianceSlopes<Model>) SMALLAREA_FORWARD(model, variance_slopes);
}

/// What the adaptors ask for.
template <class Model>
void erase_for_adaptors(Model* model, AnyModel& any) {
  if constexpr (sa::HasDirect<Model>) SMALLAREA_FORWARD(model, direct);
  if constexpr (sa::HasCurvedAveraging<Model>) SMALLAREA_FORWARD(model, curved_posterior);
  if constexpr (sa::HasGroupAveraging<Model>) {
    SMALLAREA_FORWARD(model, group_posterior);
    SMALLAREA_FORWARD(model, group_quantiles);
  }
  if constexpr (sa::HasGroupM1<Model>) SMALLAREA_FORWARD(model, group_m1);
  if constexpr (sa::HasGroupCoefficientError<Model>)
    SMALLAREA_FORWARD(model, group_coefficient_error);
  if constexpr (sa::HasGroupLinearization<Model>) SMALLAREA_FORWARD(model, group_linearization);
}

template <class Model>
AnyModel erase(const Model& original) {
  const auto owner = std::make_shared<Model>(original);
  Model* const model = owner.get();
  AnyModel any;
  any.owner = owner;
  any.offers.bind(model, [](const Model& self, sa::Capability wanted) {
    return sa::detail::has(self, wanted);
  });
  SMALLAREA_FORWARD_AND_ERASE(model, simulate);
  SMALLAREA_FORWARD_AND_ERASE(model, estimate);
  SMALLAREA_FORWARD(model, predict);
  any.check.bind(model, [](const Model& /*self*/, const AnyModel::Data& /*data*/) {});
  if constexpr (requires { &Model::check; }) SMALLAREA_FORWARD(model, check);
  SMALLAREA_FORWARD(model, summary);
  any.add_flags.bind(model, [](const Model& /*self*/, const auto&... /*unused*/) {});
  if constexpr (requires { &Model::add_flags; }) SMALLAREA_FORWARD(model, add_flags);
  any.valid.bind(model, [](const Model& self, const AnyModel::Parameters& parameters) {
    return sa::detail::is_valid(self, Types<Model>::in(parameters));
  });
  erase_capabilities(model, any);
  erase_refinements(model, any);
  erase_for_adaptors(model, any);
  if constexpr (sa::HasBatch<Model>)
    any.tuned_batch.bind(model, [](const Model& self) { return erase_batch(self); });
  any.sampled.bind(
      model, [](const Model& self, sa::Index area) { return sa::detail::is_sampled(self, area); });
  any.target_sampled.bind(model, [](const Model& self, sa::Index target) {
    return sa::detail::is_target_sampled(self, target);
  });
  any.area_of.bind(
      model, [](const Model& self, sa::Index target) { return sa::detail::area_of(self, target); });
  any.areas_behind.bind(model, [](const Model& self, sa::Index targets) {
    return sa::detail::areas_behind(self, targets);
  });
  any.range.bind(model, [](const Model& self) { return sa::detail::range_of(self); });
  any.target_range.bind(model, [](const Model& self, sa::Index target) {
    return sa::detail::range_of(self, target);
  });
  any.target_additive.bind(model, [](const Model& self, sa::Index target) {
    return sa::detail::is_additive(self, target);
  });
  any.may_be_undefined.bind(model,
                            [](const Model& self) { return sa::detail::may_be_undefined(self); });
  any.has_floor.bind(model, [](const Model& self) { return sa::detail::has_floor(self); });
  any.adjusted.bind(model, [](const Model& self) {
    if constexpr (requires { self.adjusted(); }) {
      return erase(self.adjusted());
    } else {
      return erase(self);
    }
  });
  if constexpr (sa::HasMomentMatching<Model>)
    any.moment_matching.bind(model,
                             [](const Model& self) { return erase(self.moment_matching()); });
  if constexpr (sa::HasSamplingKurtosis<Model>) {
    any.moment_matching_given.bind(model, [](const Model& self, double kurtosis) {
      return erase(self.moment_matching_given(kurtosis));
    });
  }
  any.revised.bind(model, [](const Model& self, const AnyModel::Parameters& fitted,
                             const Eigen::VectorXd& coefficients, double area_variance) {
    if constexpr (std::same_as<typename Model::Parameters, AnyModel::Parameters>) {
      return self.inner().revised(fitted, coefficients, area_variance);
    } else {
      return AnyModel::Parameters{
          revise(self, Types<Model>::in(fitted), coefficients, area_variance)};
    }
  });
  return any;
}

#undef SMALLAREA_FORWARD
#undef SMALLAREA_FORWARD_AND_ERASE

template <class Model>
Prepared prepare(const Model& model, const std::vector<double>& response) {
  const Eigen::ArrayXd values = Eigen::ArrayXd::Map(response.data(), std::ssize(response));
  if constexpr (requires { model.observe(values); }) {
    return {erase(model), {model.observe(values)}};
  } else {
    return {erase(model), {values}};
  }
}

}  // namespace analysis
