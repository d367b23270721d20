#pragma once

#include <array>
#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/posterior_bootstrap.hpp>

namespace smallarea {

/// The bootstrap form of `LohrRao`, which Rao (2009) proposes in a sentence: the area's posterior
/// variance less its bootstrap bias, plus the spread of its refitted predictions.
///
/// The area's data are held in its replicates, which makes the result nearly unbiased given them.
/// It is thus `Sumca` given those data, at m times the cost.
struct LohrRaoBootstrap {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;

  static constexpr std::array needs{Capability::hold, Capability::posterior};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    return detail::posterior_bootstrap(
        fit, {.replicates = replicates, .seed = seed, .conditional = true}, executor);
  }
};

}  // namespace smallarea
