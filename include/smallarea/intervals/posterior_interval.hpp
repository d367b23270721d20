#pragma once

#include <cmath>
#include <utility>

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
      const Quantiles ends =
          fit.model().averaged_quantiles(fit.data(), fit.parameters(), (1 - level) / 2);
      auto faulty = detail::areas_where(fit.model(), ends.lower.size(), [&](Index target) {
        return !std::isfinite(ends.lower[target] + ends.upper[target]);
      });
      if (!faulty.empty())
        throw ComputationFailed(
            {.cause = "the posterior interval could not be computed in double precision",
             .areas = std::move(faulty)});
      const Eigen::ArrayXd exact = Eigen::ArrayXd::Zero(ends.lower.size());
      return {ends.lower, ends.upper, exact, exact};
    } else {
      static_assert(detail::never<Model>, "This interval needs a model with the estimator Bayes.");
      return {};
    }
  }
};

}  // namespace smallarea
