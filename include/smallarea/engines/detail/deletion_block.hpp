#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include <smallarea/core/complete_batch.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/engines/detail/deletions.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Eight deletions at a time, on one thread.
template <class Model>
class DeletionBlock {
 public:
  using Parameters = ParametersOf<Model>;

  CompleteBatch<Model> batch;
  LaneParameters<Parameters> deleted{};
  LaneMask wanted{};
  Index number = 0;  ///< Of lane 0's deletion, among all.
  simd::Pack weight = 0.0;
  LaneArray values;  ///< For the engine's own use.

  explicit DeletionBlock(const Fit<Model>& fit)
      : batch(fit.model(), fit.data()),
        values(LaneArray::Zero(lanes, fit.estimate().size())),
        fit_(&fit),
        estimates_(lanes, Estimate<Parameters>{fit.parameters()}) {
    for (std::size_t lane = 0; lane < lanes; ++lane) batch.load(lane, fit.data());
  }

  void fit_without(std::span<const Deletion> some) {
    wanted = LaneMask{(1U << some.size()) - 1};
    weight = simd::gather([&](std::size_t lane) { return wanted[lane] ? some[lane].weight : 0; });
    LaneAreas areas{};
    for (std::size_t lane = 0; lane < lanes; ++lane)
      areas[lane] = some[wanted[lane] ? lane : 0].area;
    deleted.fill(&fit_->parameters());
    const LaneMask done = batch.estimate_without(areas, deleted, wanted, estimates_);
    for_each_lane(wanted, [&](std::size_t lane) {
      if (!done[lane])
        estimates_[lane] =
            fit_->model().estimate_without(fit_->data(), areas[lane], fit_->parameters());
      require_deletable(estimates_[lane].status, areas[lane]);
      deleted[lane] = &estimates_[lane].parameters;
    });
  }

  /// Adds the weighted sum over the lanes of `term(values - centre)` to each target's sum.
  template <class Term>
  void add(const Eigen::ArrayXd& centre, const Term& term, double* sums) const {
    const simd::Mask keep = simd::to_mask(wanted);
    simd::add_lane_sums(centre.size(), sums, [&](Index k) {
      return select(keep, weight * term(simd::load(values, k) - centre[k]), 0.0);
    });
  }

 private:
  const Fit<Model>* fit_;
  std::vector<Estimate<Parameters>> estimates_;
};

/// Adds up what `add(block, sums)` gives for each block of deletions, in a fixed order. Each
/// thread runs a copy of `add`.
template <class Model, class Add>
Eigen::ArrayXd sum_over_blocks(const Fit<Model>& fit, const std::vector<Deletion>& deletions,
                               Index size, ExecutorRef executor, const Add& add) {
  return sum_in_order(
      (std::ssize(deletions) + Index{lanes} - 1) / Index{lanes}, size, 8, executor, [&] {
        return [&, own = add, block = std::make_shared<DeletionBlock<Model>>(fit)](
                   Index number, Eigen::ArrayXd& sums) mutable {
          const std::size_t first = static_cast<std::size_t>(number) * lanes;
          block->number = static_cast<Index>(first);
          block->fit_without(
              std::span(deletions).subspan(first, std::min(lanes, deletions.size() - first)));
          own(*block, sums);
        };
      });
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
