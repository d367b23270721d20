#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/engines/detail/deletion_block.hpp>
#include <smallarea/engines/jackknife_weights.hpp>

namespace smallarea {

/// Lohr and Rao (2009): the jackknife with each area's posterior variance in place of M1. Its
/// result depends on the area's own data, and it needs no integral over the data.
struct LohrRao {
  JackknifeWeights weights = JackknifeWeights::equal;  ///< Of M2 only. The bias is unweighted.

  static constexpr std::array needs{Capability::delete_one, Capability::posterior};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const Model& model = fit.model();
    // The posterior variance, plus what a predictor other than the posterior mean adds to it.
    const Posterior posterior = model.posterior(fit.data(), fit.parameters());
    const Eigen::ArrayXd error = posterior.variance + (fit.estimate() - posterior.mean).square();
    const Index size = error.size();
    const Eigen::ArrayXd areas = detail::tabulate(
        size, [&](Index target) { return static_cast<double>(detail::area_of(model, target)); });
    const std::vector<detail::Deletion> deletions = detail::deletions(fit, weights);

    const auto add = [&, mean = LaneArray(lanes, size), variance = LaneArray(lanes, size)](
                         detail::DeletionBlock<Model>& block, Eigen::ArrayXd& sums) mutable {
      namespace simd = detail::simd;
      block.batch.predict(block.deleted, block.wanted, block.values);
      block.batch.posterior(block.deleted, block.wanted, mean, variance);
      const simd::Mask wanted = simd::to_mask(block.wanted);
      const simd::Pack deleted = simd::gather([&](std::size_t lane) {
        return block.wanted[lane]
                   ? static_cast<double>(
                         deletions[static_cast<std::size_t>(block.number) + lane].area)
                   : 0;
      });
      simd::add_lane_sums(size, sums.data(), [&](Index k) {
        const simd::Pack gap = simd::load(block.values, k) - simd::load(mean, k);
        return select(wanted & (abs(deleted - areas[k]) > 0.0),
                      simd::load(variance, k) + gap * gap - error[k], 0.0);
      });
      block.add(
          fit.estimate(), [](const auto& change) { return change * change; }, sums.data() + size);
    };
    const auto sums = detail::sum_over_blocks(fit, deletions, 2 * size, executor, add);
    const auto bias = sums.head(size);
    const auto spread = sums.tail(size);

    return detail::corrected_where_positive(detail::exact_result(fit, error + spread - bias),
                                            detail::exact_result(fit, error + spread));
  }
};

}  // namespace smallarea
