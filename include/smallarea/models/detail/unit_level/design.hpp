#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/grouping.hpp>
#include <smallarea/models/unit_level_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The units of a `UnitLevel` model and the rows behind its targets, checked and sorted.
struct UnitDesign {
  Grouping units;
  ColumnMatrix rows;  ///< The units' covariates.
  Design design;
  RowMatrix basis;
  std::vector<Index> sampled;
  Eigen::ArrayXd exposure;
  Eigen::ArrayXd offset;  ///< Its log.
  Grouping targets{};     ///< Every area has a row here.
  ColumnMatrix target_rows{};

  UnitDesign(const Units& sample, const UnitLevelOptions& options)
      : units(group(sample, options)),
        rows(units.sorted_rows(sample.covariates)),
        design(rows, unit_rows(units.units(), rows.cols())),
        basis(design.basis()),
        sampled(units.sampled()),
        exposure(Eigen::ArrayXd::Ones(units.units())) {
    if (options.exposure.size() > 0) exposure = units.sorted(options.exposure, "exposure");
    offset = exposure.log();
    const auto between = indices_where(p(), [&](Index j) { return constant_within_areas(j); });
    require(sampled.size() > std::max<std::size_t>(1, between.size()), "covariates",
            "too few sampled areas: the area variance needs more than there are coefficients that "
            "are constant within an area");
    if (options.population.area.empty()) {
      set_targets(with_unsampled(sample, options.area_covariates));
    } else {
      require_size(options.population.covariates.cols(), p(), "population", "columns");
      set_targets(options.population);
    }
  }

  [[nodiscard]] Index p() const { return design.coefficients(); }
  [[nodiscard]] Index areas() const { return units.areas(); }

  /// The entries of an area's units, in an array with one for each unit.
  [[nodiscard]] auto of(const Eigen::ArrayXd& values, Index area) const {
    return values.segment(units.first(area), units.size(area));
  }

 private:
  /// The exposure breaks ties between units, so that no draw depends on the order of the rows.
  static Grouping group(const Units& sample, const UnitLevelOptions& options) {
    Index areas = options.area_covariates.rows();
    for (const Units* some : {&sample, &options.population}) {
      if (options.area_covariates.rows() > 0) break;
      for (const Index area : some->area) areas = std::max(areas, area + 1);
    }
    Grouping plain(sample, areas, "units");
    if (options.exposure.size() == 0) return plain;
    const Eigen::ArrayXd sorted = plain.sorted(options.exposure, "exposure");
    plain.require_each_unit([&](Index unit) { return sorted[unit] > 1e-50 && sorted[unit] < 1e50; },
                            "exposure", "an exposure must be positive, between 1e-50 and 1e50");
    Units keyed{sample.area, ColumnMatrix(plain.units(), sample.covariates.cols() + 1)};
    keyed.covariates.leftCols(sample.covariates.cols()) = sample.covariates;
    keyed.covariates.col(sample.covariates.cols()) = options.exposure.matrix();
    return {keyed, areas, "units"};
  }

  [[nodiscard]] bool constant_within_areas(Index j) const {
    return std::all_of(sampled.begin(), sampled.end(), [&](Index area) {
      const auto values = rows.col(j).segment(units.first(area), units.size(area));
      return (values.array() == values[0]).all();
    });
  }

  /// The sample, and one row for each area that it lacks.
  [[nodiscard]] Units with_unsampled(Units all, const ColumnMatrix& table) const {
    const auto lacking = indices_where(areas(), [&](Index area) { return units.size(area) == 0; });
    if (lacking.empty()) return all;
    const auto varying = indices_where(p(), [&](Index j) { return !constant_within_areas(j); });
    if (!varying.empty()) {
      throw InvalidArgument({"population",
                             "a covariate that varies within areas has no distribution in an area "
                             "without a sample, so the population's rows are needed",
                             lacking, varying});
    }
    if (table.rows() > 0) require_size(table.cols(), p(), "area_covariates", "columns");
    all.area.insert(all.area.end(), lacking.begin(), lacking.end());
    all.covariates.conservativeResize(std::ssize(all.area), p());
    for (Index j = 0; j < p(); ++j) {
      const bool global = (rows.col(j).array() == rows(0, j)).all();
      const double usual = global ? rows(0, j) : no_sample;
      Fault fault{"area_covariates", "an area without rows needs this covariate's value", {}, {j}};
      for (Index row = units.units(); const Index area : lacking) {
        const bool given = table.rows() > 0 && !std::isnan(table(area, j));
        all.covariates(row, j) = given ? table(area, j) : usual;
        if (!std::isfinite(all.covariates(row++, j))) fault.areas.push_back(area);
      }
      if (!fault.areas.empty()) throw InvalidArgument(fault);
    }
    return all;
  }

  void set_targets(const Units& population) {
    targets = Grouping(population, areas(), "population");
    require_each(
        areas(), [&](Index area) { return targets.size(area) > 0; }, "population",
        "it lists no unit of this area");
    target_rows = targets.sorted_rows(population.covariates);
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
