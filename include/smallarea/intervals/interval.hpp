#pragma once

#include <algorithm>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/execution/executor.hpp>
#include <smallarea/execution/serial.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// A prediction interval for each target. It lies within the target's range.
struct Intervals {
  Eigen::ArrayXd lower{};
  Eigen::ArrayXd upper{};
  Eigen::ArrayXd
      lower_monte_carlo_se{};  ///< The Monte Carlo standard errors of the ends, before any cut.
  Eigen::ArrayXd upper_monte_carlo_se{};
  Index replicates = 0;  ///< The interval's own: 0 for a normal interval.
  Index failed_replicates = 0;
};

/// An interval for each of the fit's targets. The executor does not change the result.
template <class Model, class Method, Executor Runner = Serial>
[[nodiscard]] Intervals interval(const Fit<Model>& fit, const Method& method,
                                 const Runner& executor = {}) {
  try {
    return method.run(fit, ExecutorRef{executor});
  } catch (const ComputationFailed& error) {
    if (detail::has(fit.model(), Capability::averaging)) throw;  // It is not refitted.
    Fault fault = error.fault();
    fault.cause =
        "this interval refits by the adjusted likelihood, which needs more informative areas than "
        "a normal interval does, and " +
        fault.cause;
    throw ComputationFailed(fault);
  }
}

namespace detail {

/// What the tails of a resampling interval may take: 256 MiB.
inline constexpr Index default_interval_memory = Index{1} << 28U;

template <class Model>
Eigen::ArrayXd within_range(const Model& model, const Eigen::ArrayXd& values) {
  Eigen::ArrayXd kept = values;
  for (Index target = 0; target < kept.size(); ++target) {
    const Range range = range_of(model, target);
    kept[target] = std::clamp(kept[target], range.lower, range.upper);
  }
  return kept;
}

/// The estimate plus two offsets. A linear predictor can leave the target's range, so the estimate
/// is brought into it first.
template <class Model>
Intervals around(const Fit<Model>& fit, const Eigen::ArrayXd& down, const Eigen::ArrayXd& up) {
  const Eigen::ArrayXd centre = within_range(fit.model(), fit.estimate());
  return {within_range(fit.model(), centre + down), within_range(fit.model(), centre + up)};
}

/// The fit by the adjusted likelihood, whose area variance is never 0, if the model has one.
template <class Model>
auto adjusted_fit(const Fit<Model>& fit) {
  if constexpr (requires { fit.model().adjusted(); }) {
    return smallarea::fit(fit.model().adjusted(), fit.data());
  } else {
    return fit;
  }
}

}  // namespace detail

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
