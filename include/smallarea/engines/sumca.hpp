#pragma once

#include <array>
#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/resampling/detail/means.hpp>

namespace smallarea {

/// Jiang and Torabi (2020): a(y, estimate) + mean [a(y*, estimate) - a(y*, refit)], where a(y, d)
/// is the squared error of the prediction from y, averaged over the posterior at parameters d.
struct Sumca {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;

  static constexpr std::array needs{Capability::posterior};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    // The bracket is split into M2 and a bias term, since only the latter may have to be dropped.
    const auto fill = [](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      const auto& refits = block.run_first_level();
      LaneArray& mean = terms.spare(0);
      LaneArray& variance = terms.spare(1);
      block.posterior(block.fitted(), mean, variance);
      terms.error = (block.prediction() - mean).square();
      terms.bias = -variance;
      block.posterior(refits.parameters, mean, variance);
      terms.bias += variance + (block.prediction() - mean).square();
      return refits.succeeded;
    };
    const Posterior posterior = fit.model().posterior(fit.data(), fit.parameters());
    return detail::replicate_means<true>(fit, {replicates, seed}, executor, fill)
        .corrected(fit, posterior.variance + (fit.estimate() - posterior.mean).square());
  }
};

}  // namespace smallarea
