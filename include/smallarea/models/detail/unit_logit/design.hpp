#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/covariates/distributions.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/grouping.hpp>
#include <smallarea/models/detail/lane_design.hpp>
#include <smallarea/models/detail/nested_error/layout.hpp>
#include <smallarea/models/unit_logit_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The units of a logit model and what is known of their covariates, checked.
///
/// Its rows are the units, sorted, and then the extra rows. Matrices hold a row in each column.
struct LogitDesign {
  enum class Kind : std::uint8_t { known_normal, listed, sample, random_mean };

  Kind kind;
  Grouping units;
  Grouping others;  ///< The extra rows, or the listed population.
  Design design;    ///< Of the units.
  LaneDesign basis;
  std::vector<Index> sampled;
  ColumnMatrix rows;
  /// The known means, or else the covariates that are constant in each area, with 0 for the others.
  ColumnMatrix area_rows;
  ColumnMatrix deviations{};  ///< The known standard deviations.
  ColumnMatrix population{};
  Eigen::ArrayXd weights{};      ///< Each row's share of its area.
  std::vector<Index> varying{};  ///< The covariates that have a model.

  LogitDesign(const Units& sample, const KnownNormalCovariates& known,
              const UnitLogitOptions& /*options*/)
      : LogitDesign(Kind::known_normal, sample, {}, known.means.rows(), "") {
    require_population_means(known.means, sample, "means");
    require_size(known.standard_deviations.rows(), areas(), "standard_deviations", "rows");
    require_area_table(known.standard_deviations, p(), "standard_deviations");
    require_each(
        areas(),
        [&](Index area) { return (known.standard_deviations.row(area).array() >= 0).all(); },
        "standard_deviations", "a standard deviation cannot be negative");
    area_rows = known.means.transpose();
    deviations = known.standard_deviations.transpose();
  }

  LogitDesign(const Units& sample, const ListedPopulation& listed, const UnitLogitOptions& options)
      : LogitDesign(Kind::listed, sample, listed.population,
                    count_areas({}, listed.population, options), "population") {
    require_each(
        areas(), [&](Index area) { return others.size(area) > 0; }, "population",
        "it lists no unit of this area");
    require_each(
        areas(), [&](Index area) { return others.size(area) >= units.size(area); }, "population",
        "the population is smaller than its sample, which it must include");
    population = others.sorted_rows(listed.population.covariates).transpose();
  }

  LogitDesign(const Units& sample, const SampleCovariates& given, const UnitLogitOptions& options)
      : LogitDesign(Kind::sample, sample, given.extra, count_areas(sample, given.extra, options),
                    "extra") {
    add_extra_rows(given.extra, options.area_covariates);
    set_weights(given);
  }

  LogitDesign(const Units& sample, const RandomMeanCovariates& given,
              const UnitLogitOptions& options)
      : LogitDesign(Kind::random_mean, sample, given.extra,
                    count_areas(sample, given.extra, options), "extra") {
    add_extra_rows(given.extra, options.area_covariates);
  }

  [[nodiscard]] Index p() const { return design.coefficients(); }
  [[nodiscard]] Index q() const { return std::ssize(varying); }
  [[nodiscard]] Index areas() const { return units.areas(); }
  [[nodiscard]] Index column(Index k) const { return varying[static_cast<std::size_t>(k)]; }
  [[nodiscard]] bool modelled() const { return kind == Kind::sample || kind == Kind::random_mean; }
  [[nodiscard]] Index row_count(Index area) const {
    return units.size(area) + (modelled() ? others.size(area) : 0);
  }

  template <class Visit>
  void for_each_row(Index area, const Visit& visit) const {
    for (Index row = units.first(area); row < units.end(area); ++row) visit(row);
    if (!modelled()) return;
    for (Index row = others.first(area); row < others.end(area); ++row) visit(units.units() + row);
  }

  /// That of a covariate's own model, a nested-error one with only an intercept.
  [[nodiscard]] NestedLayout covariate_layout(Index without) const {
    std::vector<Index> sizes;
    for (Index area = 0; area < areas(); ++area) {
      if (area != without && row_count(area) > 0) sizes.push_back(row_count(area));
    }
    NestedLayout layout(sizes, 1);
    const double one = 1;
    for (const Index size : sizes) layout.add_area(size, &one, 1);
    layout.close();
    return layout;
  }

 private:
  LogitDesign(Kind of_kind, const Units& sample, const Units& more, Index count, const char* name)
      : kind(of_kind),
        units(sample, count, "units"),
        others(more, count, name),
        design(units.sorted_rows(sample.covariates),
               unit_rows(units.units(), sample.covariates.cols())),
        basis(design),
        sampled(units.sampled()),
        rows(units.sorted_rows(sample.covariates).transpose()),
        area_rows(ColumnMatrix::Zero(p(), count)) {
    if (others.units() > 0) require_size(more.covariates.cols(), p(), name, "columns");
  }

  static Index count_areas(const Units& sample, const Units& more,
                           const UnitLogitOptions& options) {
    if (options.area_covariates.rows() > 0) return options.area_covariates.rows();
    Index count = 0;
    for (const Units* some : {&sample, &more}) {
      for (const Index area : some->area) count = std::max(count, area + 1);
    }
    return count;
  }

  void add_extra_rows(const Units& extra, const ColumnMatrix& area_covariates) {
    if (others.units() > 0) {
      ColumnMatrix all(p(), units.units() + others.units());
      all.leftCols(units.units()) = rows;
      all.rightCols(others.units()) = others.sorted_rows(extra.covariates).transpose();
      rows = all;
    }
    if (area_covariates.rows() > 0)
      require_size(area_covariates.cols(), p(), "area_covariates", "columns");
    for (Index j = 0; j < p(); ++j) {
      if (!take_if_constant(j, area_covariates)) varying.push_back(j);
    }
    require_variation_within();
  }

  /// Fills in a covariate's value in each area, if it is constant within areas.
  bool take_if_constant(Index j, const ColumnMatrix& area_covariates) {
    const bool global = rows.row(j).minCoeff() == rows.row(j).maxCoeff();
    Eigen::ArrayXd values = Eigen::ArrayXd::Constant(areas(), global ? rows(j, 0) : no_sample);
    bool constant = true;
    for (Index area = 0; area < areas(); ++area) {
      if (!global && area_covariates.rows() > 0) values[area] = area_covariates(area, j);
      for_each_row(area, [&](Index row) { values[area] = rows(j, row); });
      for_each_row(area, [&](Index row) { constant = constant && rows(j, row) == values[area]; });
    }
    if (!constant) return false;
    auto unknown = indices_where(areas(), [&](Index area) { return !std::isfinite(values[area]); });
    if (!unknown.empty()) {
      throw InvalidArgument(
          {"area_covariates",
           "this covariate is constant within areas, so an area without rows needs its value",
           unknown,
           {j}});
    }
    area_rows.row(j) = values;
    return true;
  }

  void require_variation_within() const {
    ColumnMatrix squares = ColumnMatrix::Zero(q(), q());
    Eigen::VectorXd gap(q());
    for (Index area = 0; area < areas(); ++area) {
      Index first = -1;
      for_each_row(area, [&](Index row) {
        if (first < 0) first = row;
        for (Index k = 0; k < q(); ++k) gap[k] = rows(column(k), row) - rows(column(k), first);
        add_outer(squares, 1, gap.data());
      });
    }
    // A margin above `solvable_pivot`, since the fit will have to invert this matrix.
    constexpr double least_pivot = 1e-10;
    if (Cholesky(squares, least_pivot).definite()) return;
    throw InvalidArgument(
        {.argument = "covariates",
         .cause = "some of these are collinear within areas, so their distribution has no "
                  "estimate; leave one out, or keep the intercept",
         .columns = varying});
  }

  void set_weights(const SampleCovariates& given) {
    weights.setOnes(rows.cols());
    if (given.weights.size() + given.extra_weights.size() > 0) {
      weights.head(units.units()) = units.sorted(given.weights, "weights");
      weights.tail(others.units()) = others.sorted(given.extra_weights, "extra_weights");
    }
    const auto usable = [&](Index area) {
      bool all = true;
      double total = 0;
      for_each_row(area, [&](Index row) {
        all = all && weights[row] >= 0;
        total += weights[row];
      });
      for_each_row(area, [&](Index row) { weights[row] /= total; });
      return row_count(area) == 0 || (all && total > 0 && std::isfinite(total));
    };
    require_each(areas(), usable, "weights",
                 "weights must be finite and not negative, and not all 0 in an area");
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
