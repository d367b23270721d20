#pragma once

#include <cstdint>

#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/correction.hpp>
#include <smallarea/engines/double_bootstrap.hpp>

namespace smallarea {

/// Davidson and MacKinnon (2007): the double bootstrap with one inner replicate for each outer one.
struct FastDoubleBootstrap {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;
  Correction correction = Correction::h4;

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor,
                         bool conditional = false) const {
    const DoubleBootstrap engine{
        .replicates = replicates, .inner_replicates = 1, .seed = seed, .correction = correction};
    return engine.run(fit, executor, conditional);
  }
};

}  // namespace smallarea
