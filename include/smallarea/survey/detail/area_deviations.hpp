#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <smallarea/survey/design.hpp>
#include <smallarea/survey/detail/area_cells.hpp>

namespace smallarea::detail {

/// The sums that an area keeps of its replicates.
struct Deviations {
  enum Sum : std::uint8_t {
    variance,
    squares,
    scale,
    defined_scale,
    defined,
    vanished,
    beyond_rounding,
    expected,         ///< What `variance` is on average, by the working model.
    weight_variance,  ///< The variance of the sum of the area's weights.
    size
  };

  /// Adds `copies` replicates that have the scale `each`, and in which the area has these totals.
  static void add(const AreaCells& area, double estimate, const AreaCells::Totals& totals,
                  const std::optional<double>& value, double each, double copies, double* sums) {
    sums[scale] += each * copies;
    if (totals.weight == 0 || !value) sums[vanished] += copies;
    if (!value) return;
    const double term = each * (*value - estimate) * (*value - estimate);
    sums[variance] += copies * term;
    sums[squares] += copies * term * term;
    sums[defined_scale] += each * copies;
    sums[defined] += copies;
    sums[expected] += each * copies * area.expected_square(totals);
    const double gain = totals.weight - area.full.weight;
    sums[weight_variance] += each * copies * gain * gain;
    if (std::abs(*value - estimate) > area.rounding) sums[beyond_rounding] += copies;
  }
};

/// The delete-cluster jackknife of one area. Deleting any cluster of a stratum that has none of its
/// records gives the same value, so a mean costs one step for each of its cells.
inline void add_jackknife(const SurveyDesign& design, const AreaCells& area, double estimate,
                          double* sums) {
  using Totals = AreaCells::Totals;
  const auto& cells = area.cells;
  // Sums without a cell are built from both sides. Subtracting it would leave rounding for a 0.
  std::vector<Totals> after(cells.size() + 1);
  for (std::size_t k = cells.size(); k-- > 0;) (after[k] = after[k + 1]).add(cells[k].totals, 1);
  Totals before;
  std::vector<Totals> later;
  for (std::size_t begin = 0, end = 0; begin < cells.size(); begin = end) {
    const auto& stratum = design.stratum_of(cells[begin].group);
    const auto inside = [&](Index group) {
      return group >= stratum.first && group < stratum.first + stratum.size;
    };
    while (end < cells.size() && inside(cells[end].group)) ++end;
    later.assign(end - begin + 1, {});
    for (std::size_t k = end - begin; k-- > 0;)
      (later[k] = later[k + 1]).add(cells[begin + k].totals, 1);
    const auto n = static_cast<double>(stratum.size);
    const double scale = design.inflation() * stratum.unsampled * (n - 1) / n;
    const auto add = [&](const Totals& kept, Index deleted, double copies) {
      if (scale == 0 || copies == 0) return;
      Totals all = before;
      all.add(after[end], 1);
      all.add(kept, n / (n - 1));
      const auto factor = [&](Index group) {
        if (!inside(group)) return 1.0;
        return group == deleted ? 0 : n / (n - 1);
      };
      Deviations::add(area, estimate, all, area.value(all, factor), scale, copies, sums);
    };
    Totals earlier;
    for (std::size_t k = begin; k < end; ++k) {
      Totals kept = earlier;
      kept.add(later[k - begin + 1], 1);
      add(kept, cells[k].group, 1);
      earlier.add(cells[k].totals, 1);
    }
    add(earlier, -1, n - static_cast<double>(end - begin));
    before.add(earlier, 1);
  }
}

/// The replicates of `LonelyStrata::adjust`, which delete a whole stratum of one cluster.
inline void add_lonely_strata(const SurveyDesign& design, const AreaCells& area, double estimate,
                              double* sums) {
  const double gain = gain_without_stratum(design);
  const auto add = [&](Index deleted, Index copies) {
    const auto factor = [&](Index group) { return group == deleted ? 0 : gain; };
    const AreaCells::Totals all = area.totals(factor);
    Deviations::add(area, estimate, all, area.value(all, factor), 1 / gain,
                    static_cast<double>(copies), sums);
  };
  Index others = design.adjusted_strata();
  for (const AreaCells::Cell& cell : area.cells) {
    if (!design.stratum_of(cell.group).lonely()) continue;
    add(cell.group, 1);
    --others;
  }
  if (others > 0) add(-1, others);
}

}  // namespace smallarea::detail
