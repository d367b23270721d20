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
  bool no_bias_on_floor = false;  ///< As in `DoubleBootstrap`.
  bool paired = false;            ///< The same. With it this is Erciulescu and Fuller's (14).

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor,
                         bool conditional = false) const {
    const DoubleBootstrap engine{.replicates = replicates,
                                 .inner_replicates = 1,
                                 .seed = seed,
                                 .correction = correction,
                                 .no_bias_on_floor = no_bias_on_floor,
                                 .paired = paired};
    return engine.run(fit, executor, conditional);
  }
};

}  // namespace smallarea
