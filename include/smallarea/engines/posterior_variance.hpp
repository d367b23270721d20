#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>

namespace smallarea {

/// The posterior variance of a model that averages over its variances. It is infinite for a target
/// with the flag `unbounded`.
struct PosteriorVariance {
  static constexpr std::array needs{Capability::averaging};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef /*executor*/) const {
    return detail::exact_result(
        fit, fit.model().averaged_posterior(fit.data(), fit.parameters()).variance);
  }
};

}  // namespace smallarea
