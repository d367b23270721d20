#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/detail/algebra/products.hpp>

namespace smallarea {

/// Rao (2003, section 7.1.5): `Linearization` with one g3 given the area's own data. That is the
/// variance which the estimates of the variances pass on to this very prediction.
struct AreaSpecific {
  bool both_g3 = false;  ///< The other g3, which corrects g1, is area-specific too.

  static constexpr std::array needs{Capability::linearization, Capability::variance_slopes};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef /*executor*/) const {
    const LinearizationTerms terms = fit.model().linearization(fit.parameters());
    const VarianceSlopes slopes = fit.model().variance_slopes(fit.data(), fit.parameters());
    const Eigen::ArrayXd own =
        detail::times(slopes.prediction, slopes.root).rowwise().squaredNorm();
    const Eigen::ArrayXd total =
        terms.m1 + terms.coefficient_error + own + (both_g3 ? own : terms.variance_error);
    return detail::corrected_where_positive(detail::exact_result(fit, total - terms.m1_bias),
                                            detail::exact_result(fit, total));
  }
};

}  // namespace smallarea
