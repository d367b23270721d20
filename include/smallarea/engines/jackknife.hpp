#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/deletion_block.hpp>
#include <smallarea/engines/detail/deletions.hpp>
#include <smallarea/engines/jackknife_weights.hpp>

namespace smallarea {

/// Jiang, Lahiri and Wan (2002): corrects M1 for bias, and estimates M2, by deleting one area at a
/// time. Every parameter is the deleted-area one.
struct Jackknife {
  JackknifeWeights weights = JackknifeWeights::equal;

  static constexpr std::array needs{Capability::delete_one, Capability::m1};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const Eigen::ArrayXd m1 = fit.model().m1(fit.parameters());
    const Index size = m1.size();
    const auto add = [&](detail::DeletionBlock<Model>& block, Eigen::ArrayXd& sums) {
      block.batch.m1(block.deleted, block.wanted, block.values);
      block.add(m1, [](const auto& change) { return change; }, sums.data());
      block.batch.predict(block.deleted, block.wanted, block.values);
      block.add(
          fit.estimate(), [](const auto& change) { return change * change; }, sums.data() + size);
    };
    const auto sums =
        detail::sum_over_blocks(fit, detail::deletions(fit, weights), 2 * size, executor, add);
    const auto bias = sums.head(size);
    const auto spread = sums.tail(size);

    return detail::corrected_where_positive(detail::exact_result(fit, m1 + spread - bias),
                                            detail::exact_result(fit, m1 + spread));
  }
};

}  // namespace smallarea
