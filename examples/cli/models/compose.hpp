#pragma once

#include <string>
#include <vector>

#include <smallarea/models/two_level.hpp>

#include "input/area_data.hpp"
#include "models/convert.hpp"
#include "models/erase.hpp"
#include "models/models.hpp"
#include "options.hpp"

namespace cli {

/// The model of these policies, with the predictor that the options ask for.
template <class Sampling, class Linking, class Estimator, class Target = sa::Identity>
Prepared compose(const AreaData& data, const Options& options, const Estimator& estimator,
                 const Target& target = {}) {
  const auto with = [&](const auto& predictor) {
    return prepare(
        sa::TwoLevel{Sampling{array_of(data.precision)},
                     Linking{matrix_of(data.covariates, data.response.size(), data.labels)},
                     estimator, target, predictor},
        data.response);
  };
  if (options.predictor == "kernel") {
    sa::KernelPredictor kernel;
    kernel.draws = options.predictor_draws.value_or(kernel.draws);
    kernel.seed = options.seed.value_or(kernel.seed);
    return with(kernel);
  }
  if constexpr (std::same_as<Target, sa::Identity>) {
    if (options.predictor == "linear") return with(sa::LinearPredictor{});
  }
  return with(sa::QuadraturePredictor{});
}

/// exp or logistic, chosen at run time.
struct InverseLink {
  static constexpr bool increasing = true;
  bool logistic = false;

  double operator()(double value) const {
    return logistic ? sa::Logistic{}(value) : sa::Exp{}(value);
  }
  [[nodiscard]] double inverse(double target) const {
    return logistic ? sa::Logistic::inverse(target) : sa::Exp::inverse(target);
  }
};

/// Fay-Herriot with errors of any shape, and any target.
template <class Errors>
Prepared compose_fay_herriot(const AreaData& data, const Options& options) {
  const sa::NormalTheory estimator = normal_theory(options.fit);
  if (options.target == "identity") return compose<Errors, sa::Normal>(data, options, estimator);
  if constexpr (std::same_as<Errors, sa::NormalErrors>) {
    // This one has closed forms, which only its own type reaches.
    if (options.target == "exp")
      return compose<Errors, sa::Normal>(data, options, estimator, sa::Exp{});
  }
  return compose<Errors, sa::Normal>(data, options, estimator,
                                     InverseLink{options.target == "logistic"});
}

}  // namespace cli
