#pragma once

#include <cstdint>

#include <smallarea/core/mspe.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/engines/correction.hpp>
#include <smallarea/resampling/detail/means.hpp>

namespace smallarea {

/// Chatterjee and Lahiri (2007): bootstraps each replicate in turn, to learn the bootstrap's bias.
/// It works with any model.
struct DoubleBootstrap {
  Index replicates = detail::default_replicates;
  Index inner_replicates = 10;  ///< For each replicate. More lower only the Monte Carlo error.
  std::uint64_t seed = detail::default_seed;
  Correction correction = Correction::h4;

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor,
                         bool conditional = false) const {
    detail::require(inner_replicates >= 1 && inner_replicates <= 1'000'000'000, "inner_replicates",
                    "between 1 and 1,000,000,000 are needed");
    const auto fill = [&](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      const auto& first = block.run_first_level();
      block.squared_error(terms.error);

      LaneArray& inner_error = terms.spare(0);
      detail::simd::Pack count = 0.0;
      terms.bias.setZero();
      for (std::uint32_t inner = 0; inner < inner_replicates; ++inner) {
        const auto& second = block.run_second_level(first.parameters, detail::level::second + inner,
                                                    first.succeeded);
        block.squared_error(inner_error);
        count += detail::add_lanes(terms.bias, inner_error, second.succeeded);
      }
      detail::divide_lanes(terms.bias, count);
      terms.bias -= terms.error;
      return detail::simd::to_lanes(count > 0.0);
    };
    return detail::double_bootstrap(fit, {replicates, seed, 1 + inner_replicates, conditional},
                                    correction, executor, fill);
  }
};

}  // namespace smallarea
