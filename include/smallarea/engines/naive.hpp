#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>

namespace smallarea {

/// g1 + g2: allows for the error of the coefficients, but not for that of the variances.
struct Naive {
  static constexpr std::array needs{Capability::m1, Capability::coefficient_error};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef /*executor*/) const {
    const Model& model = fit.model();
    return detail::exact_result(
        fit, model.m1(fit.parameters()) + model.coefficient_error(fit.parameters()));
  }
};

}  // namespace smallarea
