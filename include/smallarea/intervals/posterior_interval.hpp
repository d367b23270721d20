#pragma once

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/intervals/interval.hpp>

namespace smallarea {

/// The equal-tail interval of the posterior, for a model that averages over its variances.
struct PosteriorInterval {
  double level = 0.95;

  template <class Model>
  [[nodiscard]] Intervals run(const Fit<Model>& fit, ExecutorRef /*executor*/) const {
    if constexpr (HasAveraging<Model>) {
      detail::require_level(level);
      const auto [lower, upper] = fit.model().averaged_quantiles(fit.data(), fit.parameters(), (1 - level) / 2);
      if (lower.hasNaN() || upper.hasNaN())
        throw ComputationFailed({.cause = "the posterior interval could not be computed in double precision"});
      const Eigen::ArrayXd exact = Eigen::ArrayXd::Zero(lower.size());
      return {lower, upper, exact, exact};
    } else {
      static_assert(detail::never<Model>, "This interval needs a model with the estimator Bayes.");
      return {};
    }
  }
};

}  // namespace smallarea
