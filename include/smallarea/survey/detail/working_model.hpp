#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include <smallarea/survey/area_statistic.hpp>
#include <smallarea/survey/design.hpp>
#include <smallarea/survey/detail/hidden_clusters.hpp>
#include <smallarea/survey/replication.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The records in the order of their groups, by a counting sort.
inline std::vector<Index> by_group(const std::vector<Index>& group_of, Index groups) {
  std::vector<std::size_t> next(static_cast<std::size_t>(groups) + 1);
  for (const Index group : group_of) ++next[static_cast<std::size_t>(group) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Index> order(group_of.size());
  for (Index record = 0; const Index group : group_of)
    order[next[static_cast<std::size_t>(group)]++] = record++;
  return order;
}

/// A record's value is its area's mean, plus an effect of its cell, plus an error of its own. A
/// cell is a cluster's part within one area. A ratio counts as the mean of value / denominator,
/// with the weights times the denominators.
///
/// The two variances come from an unweighted analysis of variance, pooled over the areas.
class WorkingModel {
 public:
  struct Area {
    double records = 0;
    double cells = 0;
    double spread = 0;   ///< Its records, less the sum of its cells' squared sizes over them.
    double squares = 0;  ///< Of its values about their mean.
    double origin = 0;   ///< Taken off its values, so that equal ones leave no rounding.
    double sum = 0;
  };

  /// `given` was checked, and has `count` areas.
  WorkingModel(const SurveyDesign& design, const Replication& replication,
               const AreaStatistic& given, Index count)
      : areas(static_cast<std::size_t>(count)), cell_of_(given.area.size(), none) {
    const bool hidden = replication.whole_weights && design.clusters() == design.records();
    gather(design, given, hidden ? hidden_clusters(design, replication) : design.cluster_of());
    analyse(given);
  }

  /// The share of a record's variance that its cell's effect makes up.
  [[nodiscard]] double correlation() const {
    return between > 0 && std::isfinite(between + within) ? between / (between + within) : 0;
  }

  /// A record's part in the variance of its area's weighted sum, over its squared weight and over
  /// the variance of one record. The parts add up as long as a cell's weights change alike.
  [[nodiscard]] double part(Index record, double weight, double denominator) const {
    const std::size_t cell = cell_of_[static_cast<std::size_t>(record)];
    if (cell == none) return denominator * denominator;
    const double shared = correlation();
    return denominator * (shared * cells_[cell].weight / weight + (1 - shared) * denominator);
  }

  std::vector<Area> areas;
  double between = 0;
  double within = 0;

 private:
  struct Cell {
    std::size_t area = 0;
    Index cluster = 0;
    double records = 0;
    double weight = 0;
    double sum = 0;
  };
  static constexpr std::size_t none = ~std::size_t{0};

  static double denominator_of(const AreaStatistic& given, Index record) {
    return given.statistic == Statistic::ratio ? given.denominators[record] : 1;
  }

  void gather(const SurveyDesign& design, const AreaStatistic& given,
              const std::vector<Index>& clusters) {
    std::vector<std::size_t> latest(areas.size(), none);
    cells_.reserve(static_cast<std::size_t>(design.clusters()));
    for (const Index k : by_group(clusters, design.clusters())) {
      const auto at = static_cast<std::size_t>(k);
      const double denominator = denominator_of(given, k);
      if (given.area[at] == no_area || design.weights()[k] == 0 || denominator == 0) continue;
      const auto number = static_cast<std::size_t>(given.area[at]);
      Area& area = areas[number];
      const double value = given.values[k] / denominator;
      if (area.records == 0) area.origin = value;
      if (area.records == 0 || cells_[latest[number]].cluster != clusters[at]) {
        latest[number] = cells_.size();
        cells_.push_back({number, clusters[at]});
        ++area.cells;
      }
      Cell& cell = cells_[cell_of_[at] = latest[number]];
      ++area.records;
      ++cell.records;
      cell.weight += design.weights()[k] * denominator;
      cell.sum += value - area.origin;
      area.sum += value - area.origin;
    }
  }

  void analyse(const AreaStatistic& given) {
    double inside = 0;
    for (Index k = 0; k < given.values.size(); ++k) {
      const std::size_t number = cell_of_[static_cast<std::size_t>(k)];
      if (number == none) continue;
      const Cell& cell = cells_[number];
      Area& area = areas[cell.area];
      const double gap =
          given.values[k] / denominator_of(given, k) - area.origin - cell.sum / cell.records;
      inside += gap * gap;
      area.squares += gap * gap;
    }
    double across = 0;
    double spread = 0;
    double inside_freedom = 0;
    for (const Cell& cell : cells_) {
      Area& area = areas[cell.area];
      const double gap = cell.sum / cell.records - area.sum / area.records;
      const double share = cell.records * (1 - cell.records / area.records);
      across += cell.records * gap * gap;
      area.squares += cell.records * gap * gap;
      spread += share;
      area.spread += share;
      inside_freedom += cell.records - 1;
    }
    double across_freedom = 0;
    for (const Area& area : areas) across_freedom += std::max(area.cells - 1, 0.0);
    if (inside_freedom > 0 && across_freedom > 0) {
      within = inside / inside_freedom;
      between = std::max((across - across_freedom * within) / spread, 0.0);
    }
    // Without an effect of the cells, both sums of squares measure the one variance that is left.
    if (between == 0) within = (inside + across) / std::max(inside_freedom + across_freedom, 1.0);
  }

  std::vector<Cell> cells_;
  std::vector<std::size_t> cell_of_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
