#pragma once

#include <cmath>
#include <utility>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/flags.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/execution/executor.hpp>
#include <smallarea/execution/serial.hpp>

namespace smallarea {

/// The estimated mean squared prediction error of each target. It is never negative, and finite
/// unless the target has the flag `unbounded` or `undefined`.
struct Mspe {
  Eigen::ArrayXd value{};
  Eigen::ArrayXd monte_carlo_se{};  ///< Zero where the engine draws no random numbers.
  Flags flags{};                    ///< The fit's flags and the engine's.
  Index replicates = 0;             ///< The simulated data sets that were fitted, at all levels.
  Index failed_replicates = 0;      ///< How many of those fits failed, and were left out.
  Index chosen_replicates = 0;      ///< What `ToPrecision` set the engine's replicates to.
};

namespace detail {

/// A result with no Monte Carlo error and no flag of the engine's own.
template <class Model>
Mspe exact_result(const Fit<Model>& fit, const Eigen::ArrayXd& value) {
  return {.value = value,
          .monte_carlo_se = Eigen::ArrayXd::Zero(fit.estimate().size()),
          .flags = fit.flags()};
}

/// Keeps `corrected` where it is positive. Elsewhere it takes `fallback` and flags the target.
inline Mspe corrected_where_positive(Mspe corrected, const Mspe& fallback) {
  for (Index target = 0; target < corrected.value.size(); ++target) {
    if (corrected.value[target] <= 0 && corrected.value[target] != fallback.value[target]) {
      corrected.value[target] = fallback.value[target];
      corrected.monte_carlo_se[target] = fallback.monte_carlo_se[target];
      corrected.flags.set(target, Flag::uncorrected);
    }
  }
  return corrected;
}

/// A ratio has no MSPE if it has no estimate, or no value in some replicate.
template <class Model>
void mark_undefined(const Fit<Model>& fit, Mspe& result) {
  if (!may_be_undefined(fit.model())) return;
  for (Index target = 0; target < result.value.size(); ++target) {
    if (!std::isnan(result.value[target] + fit.estimate()[target])) continue;
    result.value[target] = result.monte_carlo_se[target] = no_sample;
    result.flags.set(target, Flag::undefined);
  }
}

template <class Model>
void require_usable(const Model& model, const Mspe& result) {
  auto faulty = areas_where(model, result.value.size(), [&](Index target) {
    if (std::isnan(result.value[target]) && may_be_undefined(model)) return false;
    const bool declared = std::isinf(result.value[target]) && target < result.flags.size() &&
                          result.flags.has(target, Flag::unbounded);
    return (!std::isfinite(result.value[target]) && !declared) || result.value[target] < 0 ||
           !std::isfinite(result.monte_carlo_se[target]);
  });
  if (faulty.empty()) return;
  throw ComputationFailed({.cause = "the MSPE is negative, is infinite under this model, or could "
                                    "not be computed in double precision",
                           .areas = std::move(faulty)});
}

}  // namespace detail

/// Estimates the MSPE of each of the fit's predictions. The executor does not change the result.
template <class Model, class Engine, Executor Runner = Serial>
[[nodiscard]] Mspe mspe(const Fit<Model>& fit, const Engine& engine, const Runner& executor = {}) {
  if constexpr (RunsOn<Engine, Model>) {
    Mspe result = engine.run(fit, ExecutorRef{executor});
    detail::mark_undefined(fit, result);
    detail::require_usable(fit.model(), result);
    return result;
  } else {
    detail::explain_missing_capability<*detail::first_missing<Engine, Model>()>();
    return {};
  }
}

}  // namespace smallarea
