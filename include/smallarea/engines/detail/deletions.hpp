#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/engines/jackknife_weights.hpp>
#include <smallarea/execution/detail/sum_in_order.hpp>
#include <smallarea/execution/executor.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A sampled area that a jackknife deletes, and the weight of that deletion.
struct Deletion {
  Index area = 0;
  double weight = 0;
};

template <class Model>
std::vector<Deletion> deletions(const Fit<Model>& fit, JackknifeWeights weights) {
  const std::vector<Index> areas = fit.sampled_areas();
  Eigen::ArrayXd share =
      Eigen::ArrayXd::Constant(fit.areas(), 1 / static_cast<double>(areas.size()));
  if (weights == JackknifeWeights::leverage) {
    require(has(fit.model(), Capability::leverage), "weights",
            "the model has no leverages; use equal weights");
    if constexpr (HasLeverage<Model>) share = fit.model().leverage();
  }
  if (weights == JackknifeWeights::precision) {
    require(has(fit.model(), Capability::precision_leverage), "weights",
            "precision weights need one direct estimate an area, with its sampling variance; use "
            "equal weights");
    if constexpr (HasPrecisionLeverage<Model>) share = fit.model().precision_leverage();
  }
  std::vector<Deletion> list;
  list.reserve(areas.size());
  for (const Index area : areas) list.push_back({area, std::max(0.0, 1 - share[area])});
  return list;
}

/// A jackknife cannot do without any of its fits.
inline void require_deletable(Status status, Index area) {
  if (status != Status::failed) return;
  throw ComputationFailed(
      {.cause = "the model has no finite estimate without this area, so a jackknife cannot "
                "delete it; that usually means too few informative areas for so many covariates",
       .areas = {area}});
}

/// The parameters of a fit without `area`.
template <class Parameters>
Parameters succeeded(Estimate<Parameters> estimate, Index area) {
  require_deletable(estimate.status, area);
  return std::move(estimate.parameters);
}

template <class Model>
ParametersOf<Model> deleted_fit(const Fit<Model>& fit, Index area) {
  return succeeded(fit.model().estimate_without(fit.data(), area, fit.parameters()), area);
}

/// Adds up what `add(deletion, sums)` gives for each deletion, in a fixed order.
inline Eigen::ArrayXd sum_over(const std::vector<Deletion>& deletions, Index size,
                               ExecutorRef executor,
                               const std::function<void(Deletion, Eigen::ArrayXd&)>& add) {
  return sum_in_order(std::ssize(deletions), size, 8, executor, [&] {
    return
        [&](Index k, Eigen::ArrayXd& sums) { add(deletions[static_cast<std::size_t>(k)], sums); };
  });
}

/// Adds a deletion's term to the jackknife covariance of the variance components.
template <class Model>
void add_variance_spread(const Fit<Model>& fit, const ParametersOf<Model>& deleted, double weight,
                         Eigen::Ref<Eigen::ArrayXd> sums) {
  const Eigen::VectorXd shift =
      fit.model().variance_components(deleted) - fit.model().variance_components(fit.parameters());
  for (Index k = 0; k < shift.size(); ++k) {
    sums.segment(k * shift.size(), shift.size()) += weight * shift[k] * shift.array();
  }
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
