#pragma once

#include <algorithm>
#include <cstdint>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/correction.hpp>
#include <smallarea/resampling/detail/means.hpp>

namespace smallarea {

/// Erciulescu and Fuller (2016): a fast double bootstrap in which the second level at replicate k's
/// estimate draws from the very stream of replicate k + 1. The two errors are then nearly equal,
/// and their difference estimates the bias with little noise.
///
/// "k + 1" wraps around within each block of lanes, which keeps the blocks independent.
struct TelescopingBootstrap {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;
  Correction correction = Correction::h4;

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor,
                         bool conditional = false) const {
    const auto fill = [](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      // The last lane lends its estimate to the first, so it runs even in a short block.
      const auto& first = block.run_first_level(LaneMask{block.wanted()}.set(lanes - 1));
      block.squared_error(terms.error);

      auto previous = first.parameters;
      std::rotate(previous.begin(), previous.end() - 1, previous.end());
      const LaneMask has_previous = (first.succeeded << 1) | (first.succeeded >> (lanes - 1));
      const auto& second = block.run_second_level(previous, detail::level::first,
                                                  block.wanted() & first.succeeded & has_previous);
      block.squared_error(terms.bias);
      terms.bias -= terms.error;
      return second.succeeded;
    };
    return detail::double_bootstrap(fit, {replicates, seed, 2, conditional}, correction, executor,
                                    fill);
  }
};

}  // namespace smallarea
