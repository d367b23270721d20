#pragma once

#include <algorithm>
#include <vector>

#include <smallarea/survey/detail/area_cells.hpp>
#include <smallarea/survey/detail/area_deviations.hpp>
#include <smallarea/survey/detail/working_model.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// What the working model says of each area. The two variances lack one factor, which all the areas
/// share: but for a total, the variance of one record.
struct WorkingVariances {
  Eigen::ArrayXd actual{};    ///< The variance of the estimate. 0 if there is none.
  Eigen::ArrayXd expected{};  ///< The expectation of its variance by replication.
  Eigen::ArrayXd weight{};    ///< How much that counts in a pool. 0 if it says nothing.
  Eigen::ArrayXd cells{};
  double between = 0;  ///< The variance between an area's cells.
  double within = 0;
  /// The finite-population correction that `actual` has. It is 1 for an area whose records all lie
  /// in strata that were taken whole: that is either exact, or has unseen units elsewhere.
  Eigen::ArrayXd correction{};
};

/// A total also varies with the sum of its area's weights. Its errors are taken to be in proportion
/// to the area's mean, whose square the squared total over its own expectation estimates.
inline void scale_to_totals(const WorkingModel& model, const std::vector<AreaCells>& areas,
                            const Eigen::ArrayXd& all, WorkingVariances& found) {
  const double shared = model.correlation();
  // In proportion to the squared mean, and to the variance of a record.
  double level = 0;
  double noise = 0;
  for (std::size_t k = 0; k < areas.size(); ++k) {
    const WorkingModel::Area& area = model.areas[k];
    if (area.records == 0) continue;
    const AreaCells::Totals& full = areas[k].full;
    const double freedom = (1 - shared) * (area.records - 1) + shared * area.spread;
    level += (freedom * full.value * full.value - full.square * area.squares) /
             (full.weight * full.weight);
    noise += area.squares;
  }
  level = std::max(level, 0.0);
  for (Index k = 0; k < std::ssize(areas); ++k) {
    const AreaCells::Totals& full = areas[static_cast<std::size_t>(k)].full;
    const double whole = level * full.weight * full.weight + noise * full.square;
    const double unit = whole > 0 ? full.value * full.value / whole : 0;
    double of_weights = all[k * Deviations::size + Deviations::weight_variance];
    // Deviations of under 1e-10 of the sum are rounding, as where the areas are the strata.
    if (of_weights < 1e-20 * full.weight * full.weight) of_weights = 0;
    found.actual[k] = unit * (level * of_weights + noise * found.actual[k]);
    found.expected[k] = unit * (level * of_weights + noise * found.expected[k]);
    found.weight[k] *= found.expected[k] > 0 ? unit : 0;
  }
}

/// `all` holds the areas' sums over the replicates.
inline WorkingVariances working_variances(const WorkingModel& model,
                                          const std::vector<AreaCells>& areas,
                                          const Eigen::ArrayXd& all, Index replicates) {
  // A smaller share of the variance is rounding: the replicates do not move the estimate.
  constexpr double least_share = 1e-8;
  const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(std::ssize(areas));
  WorkingVariances found{zero, zero, zero, zero, model.between, model.within, zero + 1};
  const bool totals = areas.front().statistic == Statistic::total;
  for (Index k = 0; k < zero.size(); ++k) {
    const AreaCells& area = areas[static_cast<std::size_t>(k)];
    const double* const sums = &all[k * Deviations::size];
    found.cells[k] = model.areas[static_cast<std::size_t>(k)].cells;
    if (area.size == 0 || !area.defined(area.full)) continue;
    const double divisor = totals ? 1 : area.full.denominator;
    if (area.finite_square > 0) found.correction[k] = area.finite_square / area.full.square;
    found.actual[k] = found.correction[k] * area.full.square / (divisor * divisor);
    if (sums[Deviations::expected] <= least_share * found.actual[k]) continue;
    found.expected[k] =
        sums[Deviations::expected] * sums[Deviations::scale] / sums[Deviations::defined_scale];
    found.weight[k] = std::clamp(found.cells[k] - 1, 0.0, static_cast<double>(replicates - 1));
  }
  if (totals) scale_to_totals(model, areas, all, found);
  return found;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
