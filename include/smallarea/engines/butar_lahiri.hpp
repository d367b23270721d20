#pragma once

#include <array>
#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/resampling/detail/means.hpp>

namespace smallarea {

/// Butar and Lahiri (2003): M1 less its bootstrap bias, plus the spread of the predictions that the
/// refitted parameters give from the user's own data.
struct ButarLahiri {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;

  static constexpr std::array needs{Capability::m1};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const Eigen::ArrayXd m1 = fit.model().m1(fit.parameters());
    const auto fill = [&](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      const auto& refits = block.run_first_level();
      block.m1(refits.parameters, terms.bias);
      detail::subtract(terms.bias, m1);
      block.predict_observed(refits.parameters, terms.error);
      detail::subtract(terms.error, fit.estimate());
      terms.error = terms.error.square();
      return refits.succeeded;
    };
    return detail::replicate_means<true>(fit, {replicates, seed}, executor, fill)
        .corrected(fit, m1);
  }
};

}  // namespace smallarea
