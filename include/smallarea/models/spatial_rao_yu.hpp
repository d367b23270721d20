#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include <smallarea/core/neighbours.hpp>
#include <smallarea/models/detail/spatial/model.hpp>
#include <smallarea/models/rao_yu.hpp>
#include <smallarea/models/spatial_types.hpp>

namespace smallarea {

/// Rao-Yu with area effects that are correlated between neighbours (Marhuenda, Molina and Morales
/// 2013). Its rows and targets are those of `RaoYu`.
class SpatialRaoYu : public detail::SpatialModel {
 public:
  /// The estimator is `Reml`, `Ml` or `AdjustedReml`.
  SpatialRaoYu(const Panel& panel, const Neighbours& neighbours,
               SpatialStructure structure = SpatialStructure::sar,
               const NormalTheory& estimator = {})
      : SpatialRaoYu(panel, targets_of(panel), neighbours, structure, estimator) {}

  /// The place of one of the panel's rows among the targets.
  [[nodiscard]] Index target_of(Index row) const {
    detail::require(row >= 0 && row < std::ssize(target_), "row", "the panel has no such row");
    return target_[static_cast<std::size_t>(row)];
  }

  /// The data for one direct estimate a row of the panel, with `no_sample` where there is none.
  [[nodiscard]] Data observe(const CheckedArrayRef& direct) const {
    detail::require_size(direct.size(), std::ssize(target_), "data", "values");
    Data data{Eigen::ArrayXd(direct.size())};
    for (Index row = 0; const Index target : target_) data.response[target] = direct[row++];
    return data;
  }

  /// The same model, fitted by the two variances times the restricted likelihood.
  [[nodiscard]] SpatialRaoYu adjusted() const {
    SpatialRaoYu other = *this;
    other.adjust();
    return other;
  }

 private:
  SpatialRaoYu(const Panel& panel, const std::vector<Index>& targets, const Neighbours& neighbours,
               SpatialStructure structure, const NormalTheory& estimator)
      : SpatialModel(design_of(panel, targets, neighbours, structure), estimator.method),
        target_(targets) {}

  /// The model without neighbours checks the panel, and that it can tell the variances apart.
  static std::vector<Index> targets_of(const Panel& panel) {
    const RaoYu plain(panel);
    std::vector<Index> targets(panel.area.size());
    for (Index row = 0; Index & target : targets) target = plain.target_of(row++);
    return targets;
  }

  static detail::SpatialDesign design_of(const Panel& panel, const std::vector<Index>& targets,
                                         const Neighbours& neighbours, SpatialStructure structure) {
    Panel sorted = panel;
    for (std::size_t row = 0; const Index target : targets) {
      sorted.area[static_cast<std::size_t>(target)] = panel.area[row];
      sorted.period[static_cast<std::size_t>(target)] = panel.period[row];
      sorted.covariates.row(target) = panel.covariates.row(static_cast<Index>(row));
      sorted.sampling_variance[target] = panel.sampling_variance[static_cast<Index>(row++)];
    }
    return {std::make_shared<const detail::SpatialPrecision>(neighbours, structure),
            sorted.area,
            sorted.period,
            sorted.covariates,
            sorted.sampling_variance,
            {}};
  }

  std::vector<Index> target_;
};

}  // namespace smallarea
