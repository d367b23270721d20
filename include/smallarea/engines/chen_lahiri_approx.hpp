#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/deleted_variances.hpp>
#include <smallarea/engines/jackknife_weights.hpp>

namespace smallarea {

/// Chen and Lahiri's (2003) Taylor approximation of their jackknife. It needs only the jackknife
/// covariance of the variance components, and is always positive.
struct ChenLahiriApprox {
  JackknifeWeights weights = JackknifeWeights::leverage;

  static constexpr std::array needs{Capability::variance_components, Capability::m1,
                                    Capability::coefficient_error};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const Model& model = fit.model();
    const auto& fitted = fit.parameters();
    const Index k = model.variance_components(fitted).size();

    const auto add = [&](const auto& deleted, double weight, Eigen::ArrayXd& sums) {
      detail::add_variance_spread(fit, deleted, weight, sums);
    };
    const ColumnMatrix covariance =
        detail::sum_at_deleted_variances(fit, detail::deletions(fit, weights),
                                         Eigen::ArrayXd::Zero(k * k), executor, add)
            .reshaped(k, k);

    return detail::exact_result(fit,
                                model.m1(fitted) + model.coefficient_error(fitted) +
                                    model.variance_error(fitted, covariance) +
                                    model.observed_variance_error(fit.data(), fitted, covariance));
  }
};

}  // namespace smallarea
