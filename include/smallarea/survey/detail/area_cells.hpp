#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/survey/area_statistic.hpp>
#include <smallarea/survey/design.hpp>
#include <smallarea/survey/detail/working_model.hpp>
#include <smallarea/survey/replication.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// One area's records, added up within each group of a replication. Nothing here grows with the
/// number of replicates.
struct AreaCells {
  struct Totals {
    double weight = 0;
    double value = 0;
    double denominator = 0;
    double magnitude = 0;  ///< That of the denominators' absolute values.
    /// By the working model: the variance of `value`, and its covariance with the full sample's.
    double square = 0;
    double cross = 0;

    /// The innermost step of every method, which GCC would leave as a call.
    [[gnu::always_inline]] void add(const Totals& other, double factor) {
      weight += factor * other.weight;
      value += factor * other.value;
      denominator += factor * other.denominator;
      magnitude += std::abs(factor) * other.magnitude;
      square += factor * factor * other.square;
      cross += factor * other.cross;
    }
  };
  struct Cell {
    Index group = 0;
    Totals totals{};
  };
  struct Record {
    double value = 0;
    double weight = 0;
    Index group = 0;
  };

  Statistic statistic = Statistic::mean;
  double share = 0.5;
  std::vector<Cell> cells{};      ///< By increasing group.
  std::vector<Record> records{};  ///< By increasing value. Only a quantile keeps them.
  Index size = 0;                 ///< The records that have any weight.
  Index clusters = 0;             ///< Theirs, counted up to 2.
  Index first_cluster = 0;
  double rounding = 0;       ///< What a deviation must pass to be more than rounding.
  Totals full{};             ///< With the full sample's weights.
  double finite_square = 0;  ///< `full.square`, with each stratum's finite-population correction.

  [[nodiscard]] bool defined(const Totals& all) const {
    return statistic == Statistic::total || std::abs(all.denominator) > 1e-12 * all.magnitude;
  }

  /// By the working model: the expected square of the deviation of a replicate with these totals.
  [[nodiscard]] double expected_square(const Totals& all) const {
    if (statistic == Statistic::total) return all.square - 2 * all.cross + full.square;
    const double own = 1 / all.denominator;
    const double base = 1 / full.denominator;
    return own * own * all.square - 2 * own * base * all.cross + base * base * full.square;
  }

  template <class Factor>
  [[nodiscard]] Totals totals(const Factor& factor) const {
    Totals all;
    for (const Cell& cell : cells) all.add(cell.totals, factor(cell.group));
    return all;
  }

  /// The statistic with each group's weights times `factor(group)`, whose totals are `all`. It is
  /// empty if they leave it undefined.
  template <class Factor>
  [[nodiscard]] std::optional<double> value(const Totals& all, const Factor& factor) const {
    if (statistic == Statistic::total) return all.value;
    if (!defined(all)) return std::nullopt;
    if (statistic != Statistic::quantile) return all.value / all.denominator;
    if (all.weight < 0) return std::nullopt;
    double below = 0;
    for (const Record& record : records) {
      below += factor(record.group) * record.weight;
      if (below >= share * all.weight * (1 - 1e-12)) return record.value;
    }
    return records.back().value;
  }
};

inline Index checked_areas(const SurveyDesign& design, const AreaStatistic& given) {
  const bool ratio = given.statistic == Statistic::ratio;
  require_size(std::ssize(given.area), design.records(), "area", "values");
  require_size(given.values.size(), design.records(), "values", "values");
  require_size(given.denominators.size(), ratio ? design.records() : 0, "denominators", "values");
  require(given.quantile > 0 && given.quantile < 1, "quantile",
          "it must lie strictly between 0 and 1");
  const auto [lowest, highest] = std::minmax_element(given.area.begin(), given.area.end());
  require(*lowest >= no_area && *highest >= 0, "area",
          "areas are counted from 0, and some record must be in one");
  Fault fault{"values", "a record in an area needs a finite value"};
  fault.records = indices_where(design.records(), [&](Index k) {
    return given.area[static_cast<std::size_t>(k)] != no_area &&
           !std::isfinite(given.values[k] + (ratio ? given.denominators[k] : 0));
  });
  if (!fault.records.empty()) throw InvalidArgument(fault);
  double size = 0;
  for (Index k = 0; const Index area : given.area) {
    if (area != no_area) size = std::max(size, std::abs(given.values[k]));
    ++k;
  }
  require(size == 0 || (size > 1e-30 && size < 1e30), "values",
          "they must lie between 1e-30 and 1e30 in size; change their units");
  return std::max(*highest + 1, given.areas);
}

/// `plain` is the replication before any calibration, which splits its groups.
inline std::vector<AreaCells> area_cells(const SurveyDesign& design, const Replication& replication,
                                         const Replication& plain, const AreaStatistic& given,
                                         const WorkingModel& model) {
  std::vector<AreaCells> areas(model.areas.size(), {given.statistic, given.quantile});
  for (const Index k : by_group(replication.group_of, replication.groups)) {
    const auto at = static_cast<std::size_t>(k);
    if (given.area[at] == no_area) continue;
    AreaCells& area = areas[static_cast<std::size_t>(given.area[at])];
    const Index group = replication.group_of[at];
    const double weight = replication.whole_weights ? 1 : design.weights()[k];
    if (weight == 0) continue;
    if (area.cells.empty() || area.cells.back().group != group) area.cells.push_back({group});
    const double denominator = given.statistic == Statistic::ratio ? given.denominators[k] : 1;
    const double part = model.part(k, design.weights()[k], denominator);
    area.cells.back().totals.add(
        {1, given.values[k], denominator, std::abs(denominator), part, design.weights()[k] * part},
        weight);
    if (given.statistic == Statistic::quantile)
      area.records.push_back({given.values[k], weight, group});
    if (design.weights()[k] == 0) continue;
    const Index cluster = replication.whole_weights ? design.cluster_of()[at] : plain.group_of[at];
    if (design.has_fpc()) {
      area.finite_square += design.stratum_of(design.cluster_of()[at]).unsampled *
                            design.weights()[k] * design.weights()[k] * part;
    }
    if (area.size++ == 0) area.first_cluster = cluster;
    area.clusters = cluster == area.first_cluster ? std::max<Index>(area.clusters, 1) : 2;
    area.rounding += 1e-12 * design.weights()[k] * std::abs(given.values[k]);
  }
  for (AreaCells& area : areas) {
    std::sort(area.records.begin(), area.records.end(),
              [](const auto& a, const auto& b) { return a.value < b.value; });
  }
  return areas;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
