#pragma once

#include <array>
#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/m1_bootstrap.hpp>

namespace smallarea {

/// Butar and Lahiri (2003): M1 less its bootstrap bias, plus the spread of the predictions that the
/// refitted parameters give from the user's own data.
struct ButarLahiri {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;
  /// For a model without an M1 of its own: the draws that simulate it, which the replicates share
  /// out. Each gets at least two.
  Index m1_draws = 0;

  static constexpr std::array needs{Capability::any_m1};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const auto m2 = [&](auto& block, const auto& refits, LaneArray& error) {
      block.predict_observed(refits.parameters, error);
      detail::subtract(error, fit.estimate());
      error = error.square();
    };
    return detail::m1_bootstrap(fit, {replicates, seed}, m1_draws, executor, m2);
  }
};

}  // namespace smallarea
