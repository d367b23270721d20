#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/deleted_variances.hpp>
#include <smallarea/engines/jackknife_weights.hpp>

namespace smallarea {

/// Chen and Lahiri (2003): a jackknife of g1 + g2 in which only the variance components are the
/// deleted-area ones. The coefficients use every area, so an outlying covariate does it no harm.
struct ChenLahiri {
  JackknifeWeights weights = JackknifeWeights::leverage;

  static constexpr std::array needs{Capability::variance_components, Capability::m1,
                                    Capability::coefficient_error};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const Model& model = fit.model();
    const auto naive_at = [&](const auto& parameters) -> Eigen::ArrayXd {
      return model.m1(parameters) + model.coefficient_error(parameters);
    };
    const Eigen::ArrayXd naive = naive_at(fit.parameters());
    const Index size = naive.size();
    const Index k = model.variance_components(fit.parameters()).size();

    const auto add = [&](const auto& deleted, double weight, Eigen::ArrayXd& sums) {
      sums.head(size) += weight * (naive_at(deleted) - naive);
      sums.segment(size, size) +=
          weight * (model.predict(fit.data(), deleted) - fit.estimate()).square();
      detail::add_variance_spread(fit, deleted, weight, sums.tail(k * k));
    };
    Eigen::ArrayXd scale = Eigen::ArrayXd::Zero((2 * size) + (k * k));
    scale.head(size) = scale.segment(size, size) = naive;
    const auto sums = detail::sum_at_deleted_variances(fit, detail::deletions(fit, weights), scale,
                                                       executor, add);
    const auto bias = sums.head(size);
    const auto spread = sums.segment(size, size);
    const ColumnMatrix covariance = sums.tail(k * k).reshaped(k, k);

    // Where the jackknife's own correction is too large, its Taylor approximation stands in.
    const Eigen::ArrayXd g3 = model.variance_error(fit.parameters(), covariance);
    return detail::corrected_where_positive(detail::exact_result(fit, naive + spread - bias),
                                            detail::exact_result(fit, naive + spread + g3));
  }
};

}  // namespace smallarea
