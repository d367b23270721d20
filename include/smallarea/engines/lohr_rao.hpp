#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/deletions.hpp>
#include <smallarea/engines/jackknife_weights.hpp>

namespace smallarea {

/// Lohr and Rao (2009): the jackknife with each area's posterior variance in place of M1. Its
/// result depends on the area's own data, and it needs no integral over the data.
struct LohrRao {
  JackknifeWeights weights = JackknifeWeights::equal;  ///< Of M2 only. The bias is unweighted.

  static constexpr std::array needs{Capability::delete_one, Capability::posterior};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const Model& model = fit.model();
    // The posterior variance, plus what a predictor other than the posterior mean adds to it.
    const auto error_at = [&](const auto& parameters,
                              const Eigen::ArrayXd& prediction) -> Eigen::ArrayXd {
      const Posterior posterior = model.posterior(fit.data(), parameters);
      return posterior.variance + (prediction - posterior.mean).square();
    };
    const Eigen::ArrayXd error = error_at(fit.parameters(), fit.estimate());
    const Index size = error.size();

    const auto add = [&](detail::Deletion deletion, Eigen::ArrayXd& sums) {
      const auto [area, weight] = deletion;
      const auto deleted = detail::deleted_fit(fit, area);
      const Eigen::ArrayXd prediction = model.predict(fit.data(), deleted);
      const Eigen::ArrayXd change = error_at(deleted, prediction) - error;
      for (Index target = 0; target < size; ++target) {
        if (detail::area_of(model, target) != area) sums[target] += change[target];
      }
      sums.tail(size) += weight * (prediction - fit.estimate()).square();
    };
    const auto sums = detail::sum_over(detail::deletions(fit, weights), 2 * size, executor, add);
    const auto bias = sums.head(size);
    const auto spread = sums.tail(size);

    return detail::corrected_where_positive(detail::exact_result(fit, error + spread - bias),
                                            detail::exact_result(fit, error + spread));
  }
};

}  // namespace smallarea
