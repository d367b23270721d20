#pragma once

#include <array>
#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/posterior_bootstrap.hpp>

namespace smallarea {

/// Jiang and Torabi (2020): a(y, estimate) + mean [a(y*, estimate) - a(y*, refit)], where a(y, d)
/// is the squared error of the prediction from y, averaged over the posterior at parameters d.
struct Sumca {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;

  static constexpr std::array needs{Capability::posterior};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    return detail::posterior_bootstrap(fit, {replicates, seed}, executor);
  }
};

}  // namespace smallarea
