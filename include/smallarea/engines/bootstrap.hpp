#pragma once

#include <cstdint>

#include <smallarea/core/mspe.hpp>
#include <smallarea/resampling/detail/means.hpp>

namespace smallarea {

/// The parametric bootstrap: the mean squared error over data sets drawn at the estimate.
/// It works with any model, and is too small by a term of order 1/m.
struct Bootstrap {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const auto fill = [](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      const auto& refits = block.run_first_level();
      block.squared_error(terms.error);
      return refits.succeeded;
    };
    const auto means = detail::replicate_means<false>(fit, {replicates, seed}, executor, fill);
    return means.result(fit, Eigen::ArrayXd::Zero(fit.estimate().size()), 0);
  }
};

}  // namespace smallarea
