#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/resampling/detail/reduce.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// Runs a resampling engine with more and more replicates, until every MSPE has a Monte Carlo error
/// of at most `precision` times itself. One that still has not at the cap is flagged `imprecise`.
///
/// The engine's own number of replicates is not used. The result is the very one that it gives
/// with `Mspe::chosen_replicates`, whatever the executor.
template <class Engine>
struct ToPrecision {
  Engine engine{};
  double precision = 0.01;
  Index max_replicates = 1'000'000;

  static constexpr auto needs = detail::needs_of<Engine>();

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    detail::require(precision > 0 && precision < 1, "precision",
                    "it must lie strictly between 0 and 1, as 0.01 does");
    detail::require_replicates(max_replicates, "max_replicates");
    Engine current = engine;
    Index& replicates = replicates_of(current);
    // Fewer would say too little about their own error.
    replicates = std::min<Index>(max_replicates, 512);
    while (true) {
      Mspe result = current.run(fit, executor);
      result.chosen_replicates = replicates;
      double worst = 0;
      for (Index target = 0; target < result.value.size(); ++target) {
        if (result.monte_carlo_se[target] <= precision * result.value[target] ||
            std::isnan(result.value[target]))
          continue;
        worst = std::max(worst, result.monte_carlo_se[target] / (precision * result.value[target]));
        result.flags.set(target, Flag::imprecise);
      }
      if (worst == 0 || replicates == max_replicates) return result;
      const double factor = std::clamp(1.1 * worst * worst, 1.25, 32.0);
      replicates =
          std::min(max_replicates, static_cast<Index>(factor * static_cast<double>(replicates)));
    }
  }

 private:
  template <class Inner>
  static Index& replicates_of(Inner& inner) {
    if constexpr (requires { inner.engine; }) {
      return replicates_of(inner.engine);
    } else {
      static_assert(
          requires { inner.replicates; }, "ToPrecision needs an engine that has replicates.");
      return inner.replicates;
    }
  }
};

template <class Engine, class... Settings>
ToPrecision(Engine, Settings...) -> ToPrecision<Engine>;

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
