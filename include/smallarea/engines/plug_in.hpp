#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>

namespace smallarea {

/// M1 at the estimated parameters, as if they were known. It is too small, and 0 at a boundary.
struct PlugIn {
  static constexpr std::array needs{Capability::m1};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef /*executor*/) const {
    return detail::exact_result(fit, fit.model().m1(fit.parameters()));
  }
};

}  // namespace smallarea
