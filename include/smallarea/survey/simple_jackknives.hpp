#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <numeric>
#include <vector>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/execution/detail/sum_in_order.hpp>
#include <smallarea/execution/serial.hpp>
#include <smallarea/random/stream.hpp>
#include <smallarea/survey/design_variance.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

// The jackknives for independent observations, from section 1 of Rao (2009).

/// Deletes one observation at a time, or one of `groups` random groups.
struct JackknifeGroups {
  Index groups = 0;  ///< 0 makes each observation a group. Sizes differ by at most 1.
  std::uint64_t seed = 1;
};

struct JackknifeEstimate {
  Eigen::VectorXd estimate{};
  ColumnMatrix covariance{};  ///< From the deviations from `estimate`.
  /// Quenouille's estimate, which has no bias of order 1/n, and Tukey's covariance of it from the
  /// pseudo-values.
  Eigen::VectorXd bias_reduced{};
  ColumnMatrix bias_reduced_covariance{};
};

/// `statistic` gets a weight for each observation: 0 if it is deleted, and else 1.
template <Executor Runner = Serial>
[[nodiscard]] JackknifeEstimate tukey_jackknife(Index observations, const JackknifeGroups& method,
                                                const SurveyStatistic& statistic,
                                                const Runner& executor = {}) {
  const Index groups = method.groups == 0 ? observations : method.groups;
  detail::require(groups >= 2 && groups <= observations, "groups",
                  "there must be at least two, and no more than observations");
  std::vector<Index> order(static_cast<std::size_t>(observations));
  std::iota(order.begin(), order.end(), 0);
  const Stream stream{method.seed, detail::level::survey};
  for (std::size_t k = 1; k < order.size() && groups < observations; ++k)
    std::swap(
        order[k],
        order[std::min(k, static_cast<std::size_t>(static_cast<double>(k + 1) *
                                                   stream.uniform(static_cast<Index>(k), 0)))]);

  const Eigen::VectorXd estimate = statistic(Eigen::ArrayXd::Ones(observations));
  const Index size = detail::checked_statistic(estimate, estimate.size()).size();
  // With h = n / (the group's size), a pseudo-value is the estimate less (h - 1) gaps. Weighing it
  // by 1 / h and 1 / (h - 1) allows for unequal groups (Busing, Meijer and van der Leeden 1999).
  const auto add = [&](Index group, Eigen::ArrayXd& sums) {
    Eigen::ArrayXd weights = Eigen::ArrayXd::Ones(observations);
    for (Index k = group; k < observations; k += groups)
      weights[order[static_cast<std::size_t>(k)]] = 0;
    const double others =
        weights.sum() / (static_cast<double>(observations) - weights.sum());  // h - 1.
    const Eigen::VectorXd gap = detail::checked_statistic(statistic(weights), size) - estimate;
    sums.head(size) += others / (others + 1) * gap.array();
    sums.segment(size, size) += gap.array();
    sums[2 * size] += 1 / others;
    for (Index k = 0; k < size * size; ++k)
      sums[(2 * size) + 1 + k] += others * (gap[k / size] * gap[k % size]);
  };
  const Eigen::ArrayXd sums = detail::sum_in_order(groups, (size * (size + 2)) + 1, 8,
                                                   ExecutorRef{executor}, [&] { return add; });
  const Eigen::VectorXd bias = sums.head(size);
  const ColumnMatrix squares = ColumnMatrix::Map(sums.data() + (2 * size) + 1, size, size);
  const ColumnMatrix cross = detail::times(bias, sums.segment(size, size).matrix().transpose());
  const auto g = static_cast<double>(groups);
  return {estimate, squares / g, estimate - bias,
          (squares - cross - cross.transpose() +
           sums[2 * size] * detail::times(bias, bias.transpose())) /
              g};
}

/// Wu's (1986) weighted jackknife, for a function of the least-squares coefficients. It allows for
/// unequal error variances, and is unbiased for the coefficients themselves where they are equal.
[[nodiscard]] inline DesignVariance wu_jackknife(
    const MatrixRef& covariates, const CheckedArrayRef& response,
    const std::function<Eigen::VectorXd(const Eigen::VectorXd&)>& function) {
  const Index n = covariates.rows();
  detail::require_size(response.size(), n, "response", "values");
  detail::require(response.allFinite(), "response", "every value must be a finite number");
  const detail::Design design(covariates, detail::indices_where(n, [](Index) { return true; }));
  Fault fault{"covariates",
              "a coefficient rests on this observation alone, so it cannot be deleted"};
  fault.records = detail::indices_where(n, [&](Index k) { return design.essential(k); });
  if (!fault.records.empty()) throw InvalidArgument(fault);
  const Eigen::VectorXd coordinates = detail::times(design.basis().transpose(), response);
  const Eigen::ArrayXd residuals = response - detail::times(design.basis(), coordinates).array();
  const Eigen::ArrayXd free = 1 - design.leverage();
  DesignVariance result{.estimate = function(design.from_basis(coordinates)), .replicates = n};
  const Index size = detail::checked_statistic(result.estimate, result.estimate.size()).size();
  result.covariance = result.monte_carlo_se = ColumnMatrix::Zero(size, size);
  for (Index k = 0; k < n; ++k) {
    const Eigen::VectorXd deleted =
        design.from_basis(coordinates - residuals[k] / free[k] * design.basis().row(k).transpose());
    const Eigen::VectorXd gap =
        detail::checked_statistic(function(deleted), size) - result.estimate;
    detail::add_outer(result.covariance, free[k], gap.data());
  }
  return result;
}

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
