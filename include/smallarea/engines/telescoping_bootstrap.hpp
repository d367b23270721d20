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
  /// A replicate whose variance is at its lower bound adds no bias term (Erciulescu and Fuller).
  bool no_bias_on_floor = false;

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor,
                         bool conditional = false) const {
    const auto fill = [&](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      // The last lane lends its estimate to the first, so it runs even in a short block.
      const auto& first = block.run_first_level(LaneMask{block.wanted()}.set(lanes - 1));
      block.squared_error(terms.error);

      auto previous = first.parameters;
      std::rotate(previous.begin(), previous.end() - 1, previous.end());
      const auto after = [](LaneMask mask) { return (mask << 1) | (mask >> (lanes - 1)); };
      const LaneMask usable = block.wanted() & first.succeeded & after(first.succeeded);
      const LaneMask idle = no_bias_on_floor ? usable & after(detail::on_floor(first)) : LaneMask{};
      if (idle.any() && idle == usable) {
        terms.bias.setZero();
        return idle;
      }
      const auto& second = block.run_second_level(previous, detail::level::first, usable & ~idle);
      block.squared_error(terms.bias);
      terms.bias -= terms.error;
      detail::clear_lanes(terms.bias, idle);
      return second.succeeded | idle;
    };
    return detail::double_bootstrap(fit, {replicates, seed, 2, conditional}, correction, executor,
                                    fill);
  }
};

}  // namespace smallarea
