#pragma once

#include <string>
#include <vector>

#include <smallarea/models/two_level.hpp>

#include "analysis/erasure/erase.hpp"
#include "analysis/input/area_data.hpp"
#include "analysis/models/bayes.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/models/predictor.hpp"
#include "analysis/models/table.hpp"
#include "analysis/request.hpp"

namespace analysis {

template <class Linking>
Linking linking_of(const AreaData& data) {
  Linking linking{matrix_of(data.covariates, data.response.size(), data.labels)};
  if constexpr (std::same_as<Linking, sa::Normal>)
    linking.extra_variance = array_of(data.extra_variance);
  return linking;
}

/// The model of these policies, with the predictor that the request asks for.
template <class Sampling, class Linking, class Estimator, class Target = sa::Identity>
Prepared compose(const AreaData& data, const Request& request, const Estimator& estimator,
                 const Target& target = {}) {
  const auto with = [&](const auto& predictor) {
    return prepare_as_asked(sa::TwoLevel{Sampling{array_of(data.precision)},
                                         linking_of<Linking>(data), estimator, target, predictor},
                            data.response, request,
                            data.uncertain_extra ? sa::Bayes::with_uncertain_extra() : sa::Bayes{});
  };
  if (request.predictor == "kernel") {
    sa::KernelPredictor kernel;
    kernel.draws = request.predictor_draws.value_or(kernel.draws);
    kernel.seed = request.seed.value_or(kernel.seed);
    return with(kernel);
  }
  constexpr bool identity = std::same_as<Target, sa::Identity>;
  if constexpr (identity && std::same_as<Sampling, sa::NormalErrors> &&
                std::same_as<Linking, sa::Normal>) {
    return with(sa::LinearPredictor{});  // It is the posterior mean too.
  } else {
    if constexpr (identity) {
      if (request.predictor == "linear") return with(sa::LinearPredictor{});
    }
    return with(sa::QuadraturePredictor{});
  }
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
Prepared compose_fay_herriot(const AreaData& data, const Request& request) {
  const sa::NormalTheory estimator = normal_theory(request.fit);
  if (request.target == "identity") return compose<Errors, sa::Normal>(data, request, estimator);
  if constexpr (std::same_as<Errors, sa::NormalErrors>) {
    // These have tuned kernels, which only their own types reach.
    if (request.target == "exp")
      return compose<Errors, sa::Normal>(data, request, estimator, sa::Exp{});
    return compose<Errors, sa::Normal>(data, request, estimator, sa::Logistic{});
  } else {
    return compose<Errors, sa::Normal>(data, request, estimator,
                                       InverseLink{request.target == "logistic"});
  }
}

/// The R squared of an `AreaData`.
std::vector<Fact> explained_share(const std::any& input);

// A translation unit of their own keeps builds parallel.
Prepared make_laplace(const AreaData& data, const Request& request);
Prepared make_shifted_exponential(const AreaData& data, const Request& request);

}  // namespace analysis
