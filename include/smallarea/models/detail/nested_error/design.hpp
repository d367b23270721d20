#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/grouping.hpp>
#include <smallarea/models/detail/lane_design.hpp>
#include <smallarea/models/detail/nested_error/layout.hpp>

namespace smallarea::detail {

/// The units and populations of a nested-error model, checked, in an orthonormal basis.
struct NestedDesign {
  Grouping grouping;
  Design design;  ///< The units' rows, then the areas' population means.
  LaneDesign rows;
  NestedLayout layout;
  std::vector<Index> sampled;
  ColumnMatrix sample_means;  ///< A column for each area.
  ColumnMatrix target_rows;   ///< The same, of the population means.
  /// The sampled share of each area, and the variance that the others' errors give its mean, over
  /// the unit variance. Both are 0 where the target is the model mean.
  Eigen::ArrayXd fraction;
  Eigen::ArrayXd unseen;

  NestedDesign(const Units& units, const ColumnMatrix& population_means,
               const std::optional<Eigen::ArrayXd>& population_sizes)
      : grouping(units, population_means.rows(), "units"),
        design(stacked(units, population_means),
               unit_rows(grouping.units(), units.covariates.cols())),
        rows(design),
        layout(sizes(), p()),
        sampled(grouping.sampled()),
        sample_means(ColumnMatrix::Zero(p(), areas())),
        target_rows(design.basis().bottomRows(areas()).transpose()),
        fraction(Eigen::ArrayXd::Zero(areas())),
        unseen(fraction) {
    for (const Index area : sampled) {
      for (Index unit = grouping.first(area); unit < grouping.end(area); ++unit) {
        for (Index a = 0; a < p(); ++a) sample_means(a, area) += rows.row(unit)[a];
      }
      sample_means.col(area) /= size(area);
      add_area(layout, area, 1);
    }
    layout.close();
    if (population_sizes) set_populations(*population_sizes);
  }

  [[nodiscard]] Index p() const { return design.coefficients(); }
  [[nodiscard]] Index areas() const { return grouping.areas(); }
  [[nodiscard]] double size(Index area) const { return static_cast<double>(grouping.size(area)); }
  [[nodiscard]] Index group(Index area) const { return layout.group_of(grouping.size(area)); }
  [[nodiscard]] const double* sample_mean(Index area) const {
    return sample_means.data() + (area * p());
  }
  [[nodiscard]] const double* target_row(Index area) const {
    return target_rows.data() + (area * p());
  }

  /// The weight that the predictor gives to the area's own mean residual.
  template <class Real>
  [[nodiscard]] Real own_weight(Index area, const Real& area_variance,
                                const Real& unit_variance) const {
    const Real between = size(area) * area_variance;
    return fraction[area] + (1 - fraction[area]) * between / (between + unit_variance);
  }

  template <class Real>
  [[nodiscard]] Real m1(Index area, const Real& area_variance, const Real& unit_variance) const {
    const double rest = 1 - fraction[area];
    return unit_variance *
           (rest * rest * area_variance / (size(area) * area_variance + unit_variance) +
            unseen[area]);
  }

  [[nodiscard]] NestedLayout layout_without(Index area) const {
    NestedLayout others = layout;
    add_area(others, area, -1);
    others.close();
    return others;
  }

 private:
  [[nodiscard]] ColumnMatrix stacked(const Units& units, const ColumnMatrix& means) const {
    require_population_means(means, units, "population_means");
    return grouping.sorted_rows(units.covariates, means);
  }

  [[nodiscard]] std::vector<Index> sizes() const {
    std::vector<Index> all(static_cast<std::size_t>(areas()));
    for (Index area = 0; Index & size : all) size = grouping.size(area++);
    return all;
  }

  void add_area(NestedLayout& to, Index area, double sign) const {
    to.add_area(grouping.size(area), sample_mean(area), sign);
    Eigen::VectorXd deviation(p());
    for (Index unit = grouping.first(area); unit < grouping.end(area); ++unit) {
      for (Index a = 0; a < p(); ++a) deviation[a] = rows.row(unit)[a] - sample_means(a, area);
      add_outer(to.within, sign, deviation.data());
    }
  }

  void set_populations(const Eigen::ArrayXd& total) {
    require_size(total.size(), areas(), "population_sizes", "values");
    require_each(
        areas(), [&](Index area) { return std::isfinite(total[area]) && total[area] > 0; },
        "population_sizes", "a population's size must be a positive number");
    require_each(
        areas(), [&](Index area) { return total[area] >= size(area); }, "population_sizes",
        "the population is smaller than its sample, which it must include");
    for (Index area = 0; area < areas(); ++area) {
      fraction[area] = size(area) / total[area];
      unseen[area] = (1 - fraction[area]) / total[area];
      // A census knows its own means, however the table has rounded them.
      if (fraction[area] == 1) target_rows.col(area) = sample_means.col(area);
    }
  }
};

}  // namespace smallarea::detail
