#pragma once

#include <memory>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/simulated_m1.hpp>
#include <smallarea/resampling/detail/means.hpp>

namespace smallarea::detail {

/// M1 less its bootstrap bias, plus the mean of what `m2(block, refits, error)` writes.
///
/// A simulated M1 enters each replicate's terms, so the Monte Carlo error includes its noise.
template <class Model, class M2>
Mspe m1_bootstrap(const Fit<Model>& fit, const Plan& plan, [[maybe_unused]] Index m1_draws,
                  ExecutorRef executor, const M2& m2) {
  if constexpr (HasM1<Model>) {
    if (has(fit.model(), Capability::m1)) {
      const Eigen::ArrayXd m1 = fit.model().m1(fit.parameters());
      const auto fill = [&](ReplicateBlock<Model>& block, Terms& terms) {
        const auto& refits = block.run_first_level();
        block.m1(refits.parameters, terms.bias);
        subtract(terms.bias, m1);
        m2(block, refits, terms.error);
        return refits.succeeded;
      };
      return replicate_means<true>(fit, plan, executor, fill).corrected(fit, m1);
    }
  }
  if constexpr (MayLackM1<Model>) {
    require_replicates(plan.replicates, "replicates");
    const Index draws = m1_draws_each(m1_draws, plan.replicates, 2);
    const double share = 1 / static_cast<double>(draws);
    // Each thread runs a copy of this, and so gets a simulation of its own.
    const auto fill = [&, m1 = std::shared_ptr<SimulatedM1<Model>>{}](ReplicateBlock<Model>& block,
                                                                      Terms& terms) mutable {
      if (!m1) m1 = std::make_shared<SimulatedM1<Model>>(fit);
      const auto& refits = block.run_first_level();
      m2(block, refits, terms.error);
      terms.bias.setZero();
      m1->draw(refits.parameters, refits.succeeded, plan.seed, block.stream().replicate, draws,
               [&](const LaneArray& centre, const LaneArray& change) {
                 terms.error += share * centre;
                 terms.bias += share * change;
               });
      return refits.succeeded;
    };
    return replicate_means<true>(fit, {plan.replicates, plan.seed, 1 + draws}, executor, fill)
        .corrected(fit, Eigen::ArrayXd::Zero(fit.estimate().size()));
  } else {
    return {};  // Not reached: the model has its own M1.
  }
}

}  // namespace smallarea::detail
