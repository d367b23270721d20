#pragma once

#include <array>
#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/m1_bootstrap.hpp>

namespace smallarea {

/// Pfeffermann and Glickman (2004): M1 less its bootstrap bias, plus the bootstrap estimate of M2.
struct PfeffermannGlickman {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;
  /// For a model without an M1 of its own: the draws that simulate it, which the replicates share
  /// out. Each gets at least two.
  Index m1_draws = 0;

  static constexpr std::array needs{Capability::any_m1};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const auto m2 = [](auto& block, const auto& /*refits*/, LaneArray& error) {
      detail::estimation_error(block, error);
    };
    return detail::m1_bootstrap(fit, {replicates, seed}, m1_draws, executor, m2);
  }
};

}  // namespace smallarea
