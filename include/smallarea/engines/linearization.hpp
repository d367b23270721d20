#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>

namespace smallarea {

/// g1 + g2 + 2 g3, less what the variance estimator's bias adds to g1.
///
/// By the model's estimator, this is the formula of Prasad and Rao (1990), of Datta and Lahiri
/// (2000), or of Datta, Rao and Smith (2005).
struct Linearization {
  static constexpr std::array needs{Capability::linearization};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef /*executor*/) const {
    const LinearizationTerms terms = fit.model().linearization(fit.parameters());
    const Eigen::ArrayXd total = terms.m1 + terms.coefficient_error + 2 * terms.variance_error;
    return detail::corrected_where_positive(detail::exact_result(fit, total - terms.m1_bias),
                                            detail::exact_result(fit, total));
  }
};

}  // namespace smallarea
