#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea::detail {

/// Units sorted by area, and within an area by their covariates, so that neither a result nor a
/// random draw depends on the order of the rows.
class Grouping {
 public:
  Grouping() = default;

  /// `argument` names the units in an error.
  Grouping(const Units& units, Index areas, const char* argument)
      : order_(units.area.size()), first_(static_cast<std::size_t>(areas) + 1) {
    require_size(units.covariates.rows(), std::ssize(units.area), argument, "rows of covariates");
    Fault outside{argument, "the table of areas has no row for this area"};
    for (const Index area : units.area) {
      if (area < 0 || area >= areas) {
        outside.areas.push_back(area);
      } else {
        ++first_[static_cast<std::size_t>(area) + 1];
      }
    }
    throw_if_any(outside);
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    std::vector<Index> next = first_;
    for (Index row = 0; const Index area : units.area)
      order_[static_cast<std::size_t>(next[static_cast<std::size_t>(area)]++)] = row++;
    require_finite(units.covariates, argument);
    for (Index area = 0; area < areas; ++area) {
      std::sort(order_.begin() + first(area), order_.begin() + end(area), [&](Index a, Index b) {
        for (Index j = 0; j < units.covariates.cols(); ++j) {
          if (units.covariates(a, j) != units.covariates(b, j))
            return units.covariates(a, j) < units.covariates(b, j);
        }
        return a < b;
      });
    }
  }

  [[nodiscard]] Index areas() const { return std::ssize(first_) - 1; }
  [[nodiscard]] Index units() const { return std::ssize(order_); }
  [[nodiscard]] Index first(Index area) const { return first_[static_cast<std::size_t>(area)]; }
  [[nodiscard]] Index end(Index area) const { return first(area + 1); }
  [[nodiscard]] Index size(Index area) const { return end(area) - first(area); }
  /// The user's row of a sorted unit.
  [[nodiscard]] Index row(Index unit) const { return order_[static_cast<std::size_t>(unit)]; }

  [[nodiscard]] std::vector<Index> sampled() const {
    return indices_where(areas(), [&](Index area) { return size(area) > 0; });
  }

  /// Each area's sum of `value(unit)` over its sum of `size_of(unit)`, or `no_sample` without
  /// units.
  template <class Value, class Size>
  [[nodiscard]] Eigen::ArrayXd ratios(const Value& value, const Size& size_of) const {
    Eigen::ArrayXd all(areas());
    for (Index area = 0; area < areas(); ++area) {
      double total = 0;
      double whole = 0;
      for (Index unit = first(area); unit < end(area); ++unit) {
        total += value(unit);
        whole += size_of(unit);
      }
      all[area] = whole > 0 ? total / whole : no_sample;
    }
    return all;
  }

  /// The user's rows in sorted order, with those of `below` after them.
  [[nodiscard]] ColumnMatrix sorted_rows(const ColumnMatrix& rows,
                                         const ColumnMatrix& below = {}) const {
    ColumnMatrix all(units() + below.rows(), rows.cols());
    for (Index j = 0; j < rows.cols(); ++j) {
      for (Index unit = 0; unit < units(); ++unit) all(unit, j) = rows(row(unit), j);
      for (Index k = 0; k < below.rows(); ++k) all(units() + k, j) = below(k, j);
    }
    return all;
  }

  [[nodiscard]] Eigen::ArrayXd sorted(const ArrayRef& values, const char* argument) const {
    require_size(values.size(), units(), argument, "values");
    Eigen::ArrayXd all(units());
    for (Index unit = 0; unit < units(); ++unit) all[unit] = values[row(unit)];
    return all;
  }

  /// Throws an error that lists every area with a unit at which `holds` is false.
  template <class Test>
  void require_each_unit(const Test& holds, const char* argument, const char* cause) const {
    const auto all_hold = [&](Index area) {
      for (Index unit = first(area); unit < end(area); ++unit) {
        if (!holds(unit)) return false;
      }
      return true;
    };
    require_each(areas(), all_hold, argument, cause);
  }

 private:
  static void throw_if_any(Fault fault) {
    if (fault.areas.empty()) return;
    std::sort(fault.areas.begin(), fault.areas.end());
    fault.areas.erase(std::unique(fault.areas.begin(), fault.areas.end()), fault.areas.end());
    throw InvalidArgument(fault);
  }

  void require_finite(const ColumnMatrix& covariates, const char* argument) const {
    Fault fault{argument, "a covariate must be a finite number in every unit"};
    for (Index j = 0; j < covariates.cols(); ++j) {
      const std::size_t before = fault.areas.size();
      for (Index area = 0; area < areas(); ++area) {
        for (Index unit = first(area); unit < end(area); ++unit) {
          if (!std::isfinite(covariates(row(unit), j))) fault.areas.push_back(area);
        }
      }
      if (fault.areas.size() > before) fault.columns.push_back(j);
    }
    throw_if_any(fault);
  }

  std::vector<Index> order_;
  std::vector<Index> first_{0};
};

/// A table with one row for each area, and one finite number for each covariate.
inline void require_area_table(const ColumnMatrix& table, Index columns, const char* argument) {
  require_size(table.cols(), columns, argument, "columns");
  if (table.allFinite()) return;
  throw InvalidArgument(
      {argument, "it needs a finite number for every area, sampled or not",
       indices_where(table.rows(), [&](Index i) { return !table.row(i).allFinite(); }),
       indices_where(columns, [&](Index j) { return !table.col(j).allFinite(); })});
}

/// The covariates of the units, and below them those of the targets.
inline ColumnMatrix stacked(const ColumnMatrix& units, const ColumnMatrix& targets) {
  require_area_table(targets, units.cols(), "targets");
  require(units.allFinite(), "covariates", "a covariate must be a finite number in every unit");
  ColumnMatrix all(units.rows() + targets.rows(), units.cols());
  all.topRows(units.rows()) = units;
  all.bottomRows(targets.rows()) = targets;
  return all;
}

/// An area table of means. A covariate that is alike in all units, as the intercept is, has that
/// mean.
inline void require_population_means(const ColumnMatrix& means, const Units& units,
                                     const char* argument) {
  require_area_table(means, units.covariates.cols(), argument);
  for (Index j = 0; j < means.cols() && units.covariates.rows() > 1; ++j) {
    const double value = units.covariates(0, j);
    if (value == 0 || (units.covariates.col(j).array() != value).any()) continue;
    auto other = indices_where(means.rows(), [&](Index i) {
      return std::abs(means(i, j) - value) > 1e-9 * std::abs(value);
    });
    if (other.empty()) continue;
    throw InvalidArgument({argument,
                           "this covariate is the same in every unit, so its mean must be that "
                           "value, and not a total",
                           std::move(other),
                           {j}});
  }
}

/// The indices from 0 up to `units`, for the `Design` of that many units.
inline std::vector<Index> unit_rows(Index units, Index coefficients) {
  require(units > coefficients, "covariates", "there must be more units than coefficients");
  return indices_where(units, [](Index) { return true; });
}

}  // namespace smallarea::detail
