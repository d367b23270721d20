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
  /// A replicate whose variance is at its lower bound adds no bias term (Erciulescu and Fuller).
  bool no_bias_on_floor = false;
  /// Compares each inner replicate with one at the estimate from the same stream, and not with its
  /// parent: Erciulescu and Fuller's (14). It doubles the inner fits, and lowers the noise.
  bool paired = false;

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor,
                         bool conditional = false) const {
    detail::require(inner_replicates >= 1 && inner_replicates <= 1'000'000'000, "inner_replicates",
                    "between 1 and 1,000,000,000 are needed");
    const auto fill = [&](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      const auto& first = block.run_first_level();
      block.squared_error(terms.error);

      const LaneMask idle = no_bias_on_floor ? detail::on_floor(first) : LaneMask{};
      const LaneMask parents = first.succeeded & ~idle;
      LaneArray& inner_error = terms.spare(0);
      detail::simd::Pack count = 0.0;
      terms.bias.setZero();
      for (std::uint32_t inner = 0; parents.any() && inner < inner_replicates; ++inner) {
        const std::uint32_t level = detail::level::second + inner;
        LaneMask fitted = block.run_second_level(first.parameters, level, parents).succeeded;
        block.squared_error(inner_error);
        if (paired && fitted.any()) {
          fitted = block.run_second_level(block.fitted(), level, fitted).succeeded;
          block.squared_error(terms.spare(1));
          inner_error -= terms.spare(1);
        }
        count += detail::add_lanes(terms.bias, inner_error, fitted);
      }
      detail::divide_lanes(terms.bias, count);
      if (!paired) terms.bias -= terms.error;
      detail::clear_lanes(terms.bias, idle);
      return detail::simd::to_lanes(count > 0.0) | idle;
    };
    const Index fits_each = 1 + (paired ? 2 * inner_replicates : inner_replicates);
    return detail::double_bootstrap(fit, {replicates, seed, fits_each, conditional}, correction,
                                    executor, fill);
  }
};

}  // namespace smallarea
