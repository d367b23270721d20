#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/optimise/status.hpp>  // Status.
#include <smallarea/random/stream.hpp>

namespace smallarea {

template <class Parameters>
struct Estimate {
  Parameters parameters;
  Status status = Status::converged;
};

/// One draw from a model: the values that are to be predicted, and the data.
template <class Data>
struct Sample {
  Eigen::ArrayXd target;
  Data data;
};

/// The mean and variance of each target given the data.
struct Posterior {
  Eigen::ArrayXd mean;
  Eigen::ArrayXd variance;
};

/// The values that each target falls below, and exceeds, with one and the same probability.
struct Quantiles {
  Eigen::ArrayXd lower;
  Eigen::ArrayXd upper;
};

/// A model that can simulate, estimate and predict. That is enough for the bootstrap and for the
/// unconditional double bootstraps; capabilities.hpp lists what the other engines need.
///
/// `start` is null for the user's own fit, and points to the parent's parameters in a refit.
/// The operations are called from several threads at once.
template <class Model>
concept TwoLevelModel = std::copy_constructible<Model> && std::copyable<typename Model::Data> &&
                        std::copyable<typename Model::Parameters> &&
                        requires(const Model& model, const typename Model::Data& data,
                                 const typename Model::Parameters& parameters,
                                 const typename Model::Parameters* start, const Stream& stream) {
                          {
                            model.simulate(parameters, stream)
                          } -> std::same_as<Sample<typename Model::Data>>;
                          {
                            model.estimate(data, start)
                          } -> std::same_as<Estimate<typename Model::Parameters>>;
                          {
                            model.predict(data, parameters)
                          } -> std::convertible_to<Eigen::ArrayXd>;
                        };

namespace detail {

/// Never constant-folded before `Model` is known, so a `static_assert` on it waits for its branch.
template <class Model>
inline constexpr bool never = false;

/// Fails to compile, with one sentence on the first thing that keeps `Model` from being a model.
template <class Model>
constexpr void explain_missing_operation() {
  if constexpr (!requires {
                  typename Model::Data;
                  typename Model::Parameters;
                }) {
    static_assert(never<Model>, "A model needs the member types Data and Parameters.");
  } else if constexpr (!requires(const Model& model, const typename Model::Parameters& parameters) {
                         {
                           model.simulate(parameters, Stream{})
                         } -> std::same_as<Sample<typename Model::Data>>;
                       }) {
    static_assert(never<Model>,
                  "A model needs a const member simulate(parameters, stream) that returns "
                  "Sample<Data>.");
  } else if constexpr (!requires(const Model& model, const typename Model::Data& data,
                                 const typename Model::Parameters* start) {
                         {
                           model.estimate(data, start)
                         } -> std::same_as<Estimate<typename Model::Parameters>>;
                       }) {
    static_assert(never<Model>,
                  "A model needs a const member estimate(data, start) that returns "
                  "Estimate<Parameters>.");
  } else if constexpr (!requires(const Model& model, const typename Model::Data& data,
                                 const typename Model::Parameters& parameters) {
                         { model.predict(data, parameters) } -> std::convertible_to<Eigen::ArrayXd>;
                       }) {
    static_assert(never<Model>,
                  "A model needs a const member predict(data, parameters) that returns "
                  "Eigen::ArrayXd.");
  } else {
    static_assert(never<Model>, "A model, its Data and its Parameters must be copyable.");
  }
}

// The optional members of a model, each with its default.

/// The area that a target belongs to. A model with several targets an area lists them together.
template <class Model>
Index area_of(const Model& model, Index target) {
  if constexpr (requires { model.area_of(target); }) {
    return model.area_of(target);
  } else {
    return target;
  }
}

/// The number of areas behind so many targets. A model whose targets are groups of them says so.
template <class Model>
Index areas_behind(const Model& model, Index targets) {
  if constexpr (requires { model.areas_behind(targets); }) {
    return model.areas_behind(targets);
  } else {
    return area_of(model, targets - 1) + 1;
  }
}

/// The areas that have a target for which `holds(target)`, each once: what a `Fault` lists.
template <class Model, class Test>
std::vector<Index> areas_where(const Model& model, Index targets, const Test& holds) {
  std::vector<Index> areas;
  for (Index target = 0; target < targets; ++target) {
    if (holds(target) && (areas.empty() || areas.back() != area_of(model, target)))
      areas.push_back(area_of(model, target));
  }
  return areas;
}

/// The values that a target can take.
template <class Model>
Range range_of(const Model& model) {
  if constexpr (requires { model.range(); }) {
    return model.range();
  } else {
    return {};
  }
}

/// The same of one target, where a model's differ.
template <class Model>
Range range_of(const Model& model, [[maybe_unused]] Index target) {
  if constexpr (requires { model.target_range(target); }) {
    return model.target_range(target);
  } else {
    return range_of(model);
  }
}

/// Whether a weighted mean of such targets is the same figure for their areas together. That of
/// Gini coefficients is not.
template <class Model>
bool is_additive([[maybe_unused]] const Model& model, [[maybe_unused]] Index target) {
  if constexpr (requires { model.target_additive(target); }) {
    return model.target_additive(target);
  } else {
    return true;
  }
}

/// Whether NaN stands for a ratio without a positive denominator, and not for a failure.
template <class Model>
bool may_be_undefined([[maybe_unused]] const Model& model) {
  if constexpr (requires { model.may_be_undefined(); }) {
    return model.may_be_undefined();
  } else {
    return false;
  }
}

/// Whether the lower bound of the model's variance is a positive floor. The bootstrap of a fit on
/// such a floor says nothing about the bias.
template <class Model>
bool has_floor(const Model& model) {
  if constexpr (requires { model.has_floor(); }) {
    return model.has_floor();
  } else {
    return false;
  }
}

/// The fit at a given area variance, if that is the model's only variance and it can say.
template <class Model>
std::optional<typename Model::Parameters> at_area_variance(
    [[maybe_unused]] const Model& model, [[maybe_unused]] const typename Model::Data& data,
    [[maybe_unused]] double variance) {
  if constexpr (requires { model.at_area_variance(data, variance); }) {
    return model.at_area_variance(data, variance);
  } else {
    return std::nullopt;
  }
}

/// Whether data can be drawn at these parameters, as far as the model can tell.
template <class Model>
bool is_valid([[maybe_unused]] const Model& model,
              [[maybe_unused]] const typename Model::Parameters& parameters) {
  if constexpr (requires { model.valid(parameters); }) {
    return model.valid(parameters);
  } else if constexpr (requires { model.from_vector(model.to_vector(parameters)); }) {
    return model.from_vector(model.to_vector(parameters)).has_value();
  } else {
    return true;
  }
}

template <class Model>
bool is_sampled(const Model& model, Index area) {
  if constexpr (requires { model.sampled(area); }) {
    return model.sampled(area);
  } else {
    return true;
  }
}

/// A sampled area may have targets without data of their own, such as a period that it missed.
template <class Model>
bool is_target_sampled(const Model& model, Index target) {
  if constexpr (requires { model.target_sampled(target); }) {
    return model.target_sampled(target);
  } else {
    return is_sampled(model, area_of(model, target));
  }
}

}  // namespace detail

}  // namespace smallarea
