#pragma once

#include <cstddef>
#include <cstdint>

#include <smallarea/intervals/detail/linking_scores.hpp>
#include <smallarea/intervals/interval.hpp>
#include <smallarea/resampling/detail/quantiles.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// Hall and Maiti (2006): equal-tail quantiles of the fitted linking density, at the nominal level
/// at which such intervals hold their targets in a share `level` of the bootstrap replicates.
///
/// It uses the adjusted fit. An area's own data enter only through the parameters, so it is wide.
struct HallMaitiInterval {
  double level = 0.95;
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;
  Index memory = detail::default_interval_memory;  ///< In bytes. Less costs time, and nothing else.
  Index linking_draws = 1000;  ///< For each replicate, if the model has no quantiles of its own.

  template <class Model>
  [[nodiscard]] Intervals run(const Fit<Model>& fit, ExecutorRef executor) const {
    detail::require_level(level);
    detail::require_replicates(linking_draws, "linking_draws");
    return calibrate(detail::adjusted_fit(fit), executor);
  }

 private:
  template <class Model>
  [[nodiscard]] Intervals calibrate(const Fit<Model>& fit, ExecutorRef executor) const {
    const detail::LinkingScores<Model> linking(fit.model(), linking_draws, seed);
    // A replicate's interval holds its target from the nominal level of the target's own score on.
    const auto fill = [&](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      const auto& refits = block.run_first_level();
      detail::for_each_lane(refits.succeeded, [&](std::size_t lane) {
        const Eigen::ArrayXd target = block.target().row(static_cast<Index>(lane));
        detail::set_lane(terms.error, lane, linking.scores(target, *refits.parameters[lane]).abs());
      });
      return refits.succeeded;
    };
    const auto q =
        detail::tail_quantiles(fit, {replicates, seed}, 1 - level, memory, executor, fill);

    const auto end = [&](const Eigen::ArrayXd& scores) {
      return linking.quantiles(scores, fit.parameters());
    };
    const Eigen::ArrayXd near = q.upper - q.upper_monte_carlo_se;
    const Eigen::ArrayXd far = q.upper + q.upper_monte_carlo_se;
    Intervals ends{
        end(-q.upper),     end(q.upper),  (end(-near) - end(-far)) / 2, (end(far) - end(near)) / 2,
        q.tally.attempted, q.tally.failed};
    if constexpr (HasM1<Model>) {
      // A census knows its target.
      const Eigen::ArrayXd m1 = detail::has(fit.model(), Capability::m1)
                                    ? Eigen::ArrayXd{fit.model().m1(fit.parameters())}
                                    : Eigen::ArrayXd{};
      for (const Index target :
           detail::indices_where(m1.size(), [&](Index k) { return m1[k] == 0; })) {
        ends.lower[target] = ends.upper[target] = fit.estimate()[target];
        ends.lower_monte_carlo_se[target] = ends.upper_monte_carlo_se[target] = 0;
      }
    }
    return ends;
  }
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
