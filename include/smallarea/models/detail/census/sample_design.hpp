#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/algebra/products.hpp>
#include <smallarea/models/detail/census/cells.hpp>
#include <smallarea/models/detail/nested_error/design.hpp>
#include <smallarea/models/empirical_best_types.hpp>

namespace smallarea::detail {

/// Refuses values that are given, but not one positive number for each unit.
inline void require_positive_units(const Eigen::ArrayXd& values, const std::vector<Index>& area,
                                   const char* argument) {
  if (values.size() == 0) return;
  require_size(values.size(), std::ssize(area), argument, "values");
  for (Index unit = 0; unit < values.size(); ++unit) {
    if (values[unit] > 0 && std::isfinite(values[unit])) continue;
    throw InvalidArgument({argument, "every unit needs a positive number", {item(area, unit)}});
  }
}

/// The sampled units of a one-fold or two-fold model, checked and sorted by cell.
struct SampleDesign {
  Cells cells;
  UnitScale scale;
  VarianceMethod method;
  std::vector<Index> rows;  ///< The user's row of each sorted unit.
  NestedDesign nested;      ///< Its areas are the cells.
  bool weighted;
  Eigen::ArrayXd weights;         ///< Of the sorted units: the survey's, or 1.
  Eigen::ArrayXd cell_weights;    ///< Their sums.
  Eigen::ArrayXd effective_size;  ///< Of each cell: their squared sum over their sum of squares.
  ColumnMatrix means;             ///< The weighted mean rows, with a column for each cell.
  ColumnMatrix within;            ///< The weighted products of the deviations from those.

  /// Units that are alike in their covariates are sorted by the columns of `ties`, so that no draw
  /// depends on the order of the rows. `targets` has a row for each cell, or none.
  SampleDesign(Cells all, const CensusSample& sample, const ColumnMatrix& ties,
               const ColumnMatrix& targets, const UnitScale& unit_scale, VarianceMethod fit)
      : cells(std::move(all)),
        scale(unit_scale),
        method(fit),
        rows(order_of(ties)),
        nested(nested_design(sample, targets)),
        weighted(sample.weights.size() > 0) {
    const std::vector<Index> presorted = rows;
    for (Index unit = 0; unit < units(); ++unit)
      item(rows, unit) = item(presorted, nested.grouping.row(unit));
    require_positive_units(sample.weights, sample.area, "weights");
    weights = sorted(sample.weights);
    weigh();
    check_scale();
    check_method();
  }

  [[nodiscard]] Index p() const { return nested.p(); }
  [[nodiscard]] Index units() const { return std::ssize(rows); }
  [[nodiscard]] Index first(Index cell) const { return nested.grouping.first(cell); }
  [[nodiscard]] Index end(Index cell) const { return nested.grouping.end(cell); }
  [[nodiscard]] const double* row(Index unit) const { return nested.rows.row(unit); }
  [[nodiscard]] const double* mean(Index cell) const { return means.data() + (cell * p()); }
  [[nodiscard]] bool sampled(Index area) const {
    return first(cells.end(area)) > first(cells.first(area));
  }

  /// The user's values in the units' order, or 1 for each if there are none.
  [[nodiscard]] Eigen::ArrayXd sorted(const ArrayRef& values) const {
    return tabulate(units(),
                    [&](Index unit) { return values.size() > 0 ? values[item(rows, unit)] : 1; });
  }

  /// Throws an error that lists every area with a unit at which `holds` is false.
  template <class Test>
  void require_each_unit(const Test& holds, const char* argument, const char* cause) const {
    const auto all_hold = [&](Index area) {
      for (Index unit = first(cells.first(area)); unit < first(cells.end(area)); ++unit) {
        if (!holds(unit)) return false;
      }
      return true;
    };
    require_each(cells.areas(), all_hold, argument, cause);
  }

 private:
  static std::vector<Index> order_of(const ColumnMatrix& ties) {
    std::vector<Index> order(static_cast<std::size_t>(ties.rows()));
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](Index a, Index b) {
      for (Index j = 0; j < ties.cols(); ++j) {
        if (ties(a, j) != ties(b, j)) return ties(a, j) < ties(b, j);
      }
      return a < b;
    });
    return order;
  }

  [[nodiscard]] NestedDesign nested_design(const CensusSample& sample,
                                           const ColumnMatrix& targets) const {
    require_size(sample.covariates.rows(), units(), "sample", "rows of covariates");
    require(units() > 0, "sample", "it has no units");
    Units own{.covariates = ColumnMatrix(units(), sample.covariates.cols())};
    for (Index unit = 0; const Index given : rows) {
      if (!sample.covariates.row(given).allFinite()) {
        throw InvalidArgument({"sample",
                               "a covariate must be a finite number in every unit",
                               {item(sample.area, given)}});
      }
      own.area.push_back(cells.of({&sample.area, &sample.subarea}, given));
      own.covariates.row(unit++) = sample.covariates.row(given);
    }
    if (targets.rows() > 0) return {own, targets, std::nullopt};
    return {own, own.covariates.row(0).replicate(cells.size(), 1), std::nullopt};
  }

  void weigh() {
    cell_weights = effective_size = Eigen::ArrayXd::Zero(cells.size());
    means.setZero(p(), cells.size());
    within.setZero(p(), p());
    Eigen::VectorXd deviation(p());
    for (const Index cell : nested.sampled) {
      const auto own = weights.segment(first(cell), end(cell) - first(cell));
      cell_weights[cell] = own.sum();
      effective_size[cell] = weighted ? 1 / (own / own.sum()).square().sum() : own.sum();
      for (Index unit = first(cell); unit < end(cell); ++unit) {
        for (Index a = 0; a < p(); ++a)
          means(a, cell) += weights[unit] / cell_weights[cell] * row(unit)[a];
      }
      for (Index unit = first(cell); weighted && unit < end(cell); ++unit) {
        for (Index a = 0; a < p(); ++a) deviation[a] = row(unit)[a] - means(a, cell);
        add_outer(within, weights[unit], deviation.data());
      }
    }
  }

  void check_scale() const {
    require(std::isfinite(scale.shift), "shift", "it must be a finite number");
    require(scale.shift == 0 ||
                (scale.kind != UnitScale::Kind::none && scale.kind != UnitScale::Kind::log_shift),
            "shift", "only the log and Box-Cox take one");
    require(!scale.lambda || scale.kind == UnitScale::Kind::box_cox, "lambda",
            "only Box-Cox takes one");
    const double lambda = scale.lambda.value_or(0);
    require(lambda >= 0 && lambda <= 2, "lambda",
            "it must lie between 0 and 2; below 0 the mean is infinite");
  }

  void check_method() const {
    require(method != VarianceMethod::fay_herriot, "method",
            "Fay and Herriot's moment estimator is for area-level models");
    const char* const obstacle = nested.layout.obstacle(method);
    require(obstacle == nullptr, cells.nested() ? "subarea" : "covariates", obstacle);
    if (!cells.nested()) return;
    require(!weighted, "weights", "the two-fold model takes no survey weights");
    require(method == VarianceMethod::reml || method == VarianceMethod::ml, "method",
            "the two-fold model is fitted by REML or ML");
    // The residuals' degrees of freedom within areas, of which some must lie between subareas.
    ColumnMatrix products = nested.layout.within;
    double areas = 0;
    for (Index area = 0; area < cells.areas(); ++area) {
      if (!sampled(area)) continue;
      ++areas;
      Index lead = cells.first(area);
      while (end(lead) == first(lead)) ++lead;
      for (Index cell = lead; cell < cells.end(area); ++cell) {
        const Eigen::VectorXd deviation = means.col(cell) - means.col(lead);
        add_outer(products, nested.size(cell), deviation.data());
      }
    }
    const auto rank = static_cast<double>(Cholesky::pivoted(products, rank_pivot).rank());
    require(nested.layout.units - areas - rank > nested.layout.within_freedom, "subarea",
            "the variances of areas and of subareas cannot be told apart; more areas need two or "
            "more sampled subareas");
    require(areas > static_cast<double>(p()) - rank, "covariates",
            "they leave no variation between areas; more sampled areas are needed");
  }
};

}  // namespace smallarea::detail
