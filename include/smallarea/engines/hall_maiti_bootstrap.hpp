#pragma once

#include <array>
#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/correction.hpp>
#include <smallarea/engines/double_bootstrap.hpp>

namespace smallarea {

/// Hall and Maiti (2006): a double bootstrap that assumes no normality. At both levels its errors
/// have the estimated variances and fourth moments, and nothing else of the model's densities.
struct HallMaitiBootstrap {
  Index replicates = detail::default_replicates;
  Index inner_replicates = 10;  ///< For each replicate. More lower only the Monte Carlo error.
  std::uint64_t seed = detail::default_seed;
  Correction correction = Correction::h4;

  static constexpr std::array needs{Capability::moment_matching};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const DoubleBootstrap engine{replicates, inner_replicates, seed, correction};
    return engine.run(smallarea::fit(fit.model().moment_matching(), fit.data()), executor);
  }
};

}  // namespace smallarea
