#pragma once

#include <smallarea/core/mspe.hpp>
#include <smallarea/resampling/detail/means.hpp>

namespace smallarea::detail {

/// a(y, estimate) + mean [a(y*, estimate) - a(y*, refit)], where a(y, d) is the squared error of
/// the prediction from y, averaged over the posterior at parameters d.
template <class Model>
Mspe posterior_bootstrap(const Fit<Model>& fit, const Plan& plan, ExecutorRef executor) {
  // The bracket is split into M2 and a bias term, since only the latter may have to be dropped.
  const auto fill = [](ReplicateBlock<Model>& block, Terms& terms) {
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
  return replicate_means<true>(fit, plan, executor, fill)
      .corrected(fit, posterior.variance + (fit.estimate() - posterior.mean).square());
}

}  // namespace smallarea::detail
