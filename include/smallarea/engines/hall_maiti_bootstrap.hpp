#pragma once

#include <array>
#include <cstdint>
#include <optional>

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
  /// Of direct estimates, whose data cannot tell it. Without it, that of the model's sampling
  /// density, which is 3 for normal errors.
  std::optional<double> sampling_kurtosis{};

  static constexpr std::array needs{Capability::moment_matching};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const DoubleBootstrap engine{replicates, inner_replicates, seed, correction};
    if (sampling_kurtosis) {
      detail::require(detail::has(fit.model(), Capability::sampling_kurtosis), "sampling_kurtosis",
                      "this model estimates the kurtosis of its errors, and takes none");
      if constexpr (HasSamplingKurtosis<Model>) {
        return engine.run(
            smallarea::fit(fit.model().moment_matching_given(*sampling_kurtosis), fit.data()),
            executor);
      }
    }
    return engine.run(smallarea::fit(fit.model().moment_matching(), fit.data()), executor);
  }
};

}  // namespace smallarea
