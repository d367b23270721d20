#pragma once

#include <cmath>
#include <functional>

#include <smallarea/core/error.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/execution/detail/sum_in_order.hpp>
#include <smallarea/execution/serial.hpp>
#include <smallarea/survey/design.hpp>
#include <smallarea/survey/detail/calibration.hpp>
#include <smallarea/survey/replication.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// Any statistic of the records' weights. It is called from several threads at once.
using SurveyStatistic = std::function<Eigen::VectorXd(const Eigen::ArrayXd& weights)>;

struct DesignVariance {
  Eigen::VectorXd estimate{};
  ColumnMatrix covariance{};
  ColumnMatrix monte_carlo_se{};  ///< Of each entry. Zero unless the method is a bootstrap.
  Index replicates = 0;
};

namespace detail {

inline Eigen::VectorXd checked_statistic(Eigen::VectorXd value, Index size) {
  require_size(value.size(), size, "statistic", "values in a replicate");
  if (value.allFinite()) return value;
  throw ComputationFailed({"statistic",
                           "it is not a finite number in the sample or in a replicate; if a domain "
                           "can vanish there, use direct_estimates or Fay's variant"});
}

/// The standard error of a sum of `count` like terms, from it and the sum of their squares.
inline double sum_standard_error(double sum, double squares, double count) {
  return count > 1 ? std::sqrt(std::max(squares - (sum * sum / count), 0.0) * count / (count - 1))
                   : 0;
}

}  // namespace detail

/// The design covariance of a statistic, by one of the methods of survey/replication.hpp.
template <class Method, Executor Runner = Serial>
[[nodiscard]] DesignVariance design_variance(const SurveyDesign& design, const Method& method,
                                             const SurveyStatistic& statistic,
                                             const Runner& executor = {}) {
  const Replication replication = design.post_strata().empty()
                                      ? method.of(design)
                                      : detail::calibrated(design, method.of(design));
  DesignVariance result{.estimate = statistic(design.weights()), .replicates = replication.count};
  const Index size = detail::checked_statistic(result.estimate, result.estimate.size()).size();
  const auto make_adder = [&] {
    return [&, factors = Eigen::ArrayXd{}](Index replicate, Eigen::ArrayXd& sums) mutable {
      const double scale = replication.factors(replicate, factors);
      if (scale == 0) return;
      const Eigen::ArrayXd weights = detail::tabulate(design.records(), [&](Index k) {
        return factors[replication.group_of[static_cast<std::size_t>(k)]] *
               (replication.whole_weights ? 1 : design.weights()[k]);
      });
      const Eigen::VectorXd gap =
          detail::checked_statistic(statistic(weights), size) - result.estimate;
      for (Index k = 0; k < size * size; ++k) {
        const double term = scale * (gap[k / size] * gap[k % size]);
        sums[2 * k] += term;
        sums[(2 * k) + 1] += term * term;
      }
    };
  };
  const Eigen::ArrayXd sums = detail::sum_in_order(replication.count, 2 * size * size, 8,
                                                   ExecutorRef{executor}, make_adder);
  result.covariance = result.monte_carlo_se = ColumnMatrix::Zero(size, size);
  for (Index k = 0; k < size * size; ++k) {
    result.covariance(k) = sums[2 * k];
    if (replication.random)
      result.monte_carlo_se(k) = detail::sum_standard_error(sums[2 * k], sums[(2 * k) + 1],
                                                            static_cast<double>(replication.count));
  }
  return result;
}

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
