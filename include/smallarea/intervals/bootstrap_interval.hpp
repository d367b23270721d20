#pragma once

#include <cmath>
#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/intervals/interval.hpp>
#include <smallarea/resampling/detail/quantiles.hpp>

namespace smallarea {

/// Chatterjee, Lahiri and Li (2008): the estimate plus q times the root of M1, where q are the
/// equal-tail bootstrap quantiles of (target - prediction) / root of M1.
///
/// All of it uses the adjusted fit. For a model without M1 the error itself is the pivot.
struct BootstrapInterval {
  double level = 0.95;
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;
  Index memory = detail::default_interval_memory;  ///< In bytes. Less costs time, and nothing else.

  template <class Model>
  [[nodiscard]] Intervals run(const Fit<Model>& fit, ExecutorRef executor) const {
    detail::require_level(level);
    return from_pivots(detail::adjusted_fit(fit), executor);
  }

 private:
  template <class Model>
  [[nodiscard]] Intervals from_pivots(const Fit<Model>& fit, ExecutorRef executor) const {
    const bool studentized = detail::has(fit.model(), Capability::m1);
    const auto fill = [&](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      const auto& refits = block.run_first_level();
      terms.error = block.target() - block.prediction();
      if constexpr (HasM1<Model>) {
        if (studentized) {
          block.m1(refits.parameters, terms.spare(0));
          terms.error = (terms.error == 0)
                            .select(0.0, terms.error / terms.spare(0).sqrt());  // 0 in a census.
        }
      }
      if (!detail::may_be_undefined(fit.model())) return refits.succeeded;
      for (Index target = 0; target < terms.error.cols(); ++target) {
        if (std::isnan(fit.estimate()[target])) terms.error.col(target).setZero();
      }
      return block.discard(~detail::finite_lanes(terms.error));
    };
    const auto q =
        detail::tail_quantiles(fit, {replicates, seed}, (1 - level) / 2, memory, executor, fill);

    const auto scale = [&]() -> Eigen::ArrayXd {
      if constexpr (HasM1<Model>) {
        if (studentized) return Eigen::ArrayXd{fit.model().m1(fit.parameters())}.sqrt();
      }
      return Eigen::ArrayXd::Ones(q.lower.size());
    }();
    const Intervals ends = detail::around(fit, q.lower * scale, q.upper * scale);
    return {ends.lower,
            ends.upper,
            q.lower_monte_carlo_se * scale,
            q.upper_monte_carlo_se * scale,
            q.tally.attempted,
            q.tally.failed};
  }
};

}  // namespace smallarea
