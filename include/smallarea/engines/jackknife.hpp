#pragma once

#include <array>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/detail/deletions.hpp>
#include <smallarea/engines/jackknife_weights.hpp>

namespace smallarea {

/// Jiang, Lahiri and Wan (2002): corrects M1 for bias, and estimates M2, by deleting one area at a
/// time. Every parameter is the deleted-area one.
struct Jackknife {
  JackknifeWeights weights = JackknifeWeights::equal;

  static constexpr std::array needs{Capability::delete_one, Capability::m1};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    const Model& model = fit.model();
    const Eigen::ArrayXd m1 = model.m1(fit.parameters());
    const Index size = m1.size();

    const auto add = [&](detail::Deletion deletion, Eigen::ArrayXd& sums) {
      const auto [area, weight] = deletion;
      const auto deleted = detail::deleted_fit(fit, area);
      sums.head(size) += weight * (model.m1(deleted) - m1);
      sums.tail(size) += weight * (model.predict(fit.data(), deleted) - fit.estimate()).square();
    };
    const auto sums = detail::sum_over(detail::deletions(fit, weights), 2 * size, executor, add);
    const auto bias = sums.head(size);
    const auto spread = sums.tail(size);

    return detail::corrected_where_positive(detail::exact_result(fit, m1 + spread - bias),
                                            detail::exact_result(fit, m1 + spread));
  }
};

}  // namespace smallarea
