#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <smallarea/core/groups.hpp>
#include <smallarea/models/detail/census/census_design.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The checks of a census, a sample and the options against one another.
class CensusChecks {
 public:
  CensusChecks(const CensusSample& sample, const Census& census,
               const EmpiricalBestOptions& options)
      : sample_(&sample), census_(&census) {
    check_options(options);
    check_areas(options.unlisted_areas);
    check_covariates();
    for (const auto& [values, area, name] :
         {Column{&census.sizes, &census.area, "sizes"},
          {&census.poverty_lines, &census.area, "poverty_lines"},
          {&sample.weights, &sample.area, "weights"},
          {&sample.sizes, &sample.area, "sizes"},
          {&sample.poverty_lines, &sample.area, "poverty_lines"}})
      require_positive_units(*values, *area, name);
    if (!sample.census_row.empty()) check_links();
  }

  [[nodiscard]] Index areas() const { return std::ssize(listed_); }
  [[nodiscard]] bool listed(Index area) const { return item(listed_, area); }

 private:
  struct Column {
    const Eigen::ArrayXd* values;
    const std::vector<Index>* area;
    const char* name;
  };

  void check_options(const EmpiricalBestOptions& options) const {
    require(!options.indicators.empty(), "indicators", "at least one is needed");
    const bool by_unit = census_->poverty_lines.size() > 0;
    for (const Indicator& one : options.indicators) {
      require(!one.needs_line() || options.poverty_line || by_unit, "poverty_line",
              "the headcount, the gap and the severity need one");
      require(one.kind != Indicator::Kind::quantile || (one.probability > 0 && one.probability < 1),
              "indicators", "a quantile's probability must lie strictly between 0 and 1");
      require(one.kind != Indicator::Kind::own || one.function, "indicators",
              "an indicator of your own needs its function");
    }
    const double line = options.poverty_line.value_or(1);
    require(line > 0 && std::isfinite(line), "poverty_line", "it must be a positive number");
    require(!options.poverty_line || !by_unit, "poverty_line", "the census has lines of its own");
    require(options.draws >= 2 && options.draws <= 1'000'000'000, "draws",
            "between 2 and 1,000,000,000 are needed");
  }

  void check_areas(bool unlisted) {
    const Index rows = std::ssize(census_->area);
    require(rows > 0 && rows < 0x7FFF'FFFF, "census", "it needs from 1 to 2,147,483,646 units");
    Index areas = 0;
    for (const auto* some : {&census_->area, &sample_->area}) {
      for (const Index area : *some) {
        require(area >= 0 && area < rows + std::ssize(sample_->area) + 1'000'000, "area",
                "areas are counted from 0");
        areas = std::max(areas, area + 1);
      }
    }
    listed_.resize(static_cast<std::size_t>(areas));
    std::vector<bool> sampled = listed_;
    for (const Index area : census_->area) item(listed_, area) = true;
    for (const Index area : sample_->area) item(sampled, area) = true;
    require_each(
        areas, [&](Index area) { return unlisted || listed(area) || !item(sampled, area); },
        "census", "it lacks this sampled area; unlisted_areas lets that join the fit");
    if (census_->subarea.empty() && sample_->subarea.empty()) return;
    require_size(std::ssize(census_->subarea), rows, "census", "subareas");
    require_size(std::ssize(sample_->subarea), std::ssize(sample_->area), "sample", "subareas");
  }

  void check_covariates() const {
    const ColumnMatrix& numbers = census_->covariates;
    const Index p = sample_->covariates.cols();
    if (numbers.cols() > 0)
      require_size(numbers.rows(), std::ssize(census_->area), "census", "rows of covariates");
    if (census_->factors.empty() || numbers.cols() > p)
      require_size(numbers.cols(), p, "census", "columns");
    for (Index j = 0; j < numbers.cols(); ++j) {
      for (Index row = 0; row < numbers.rows(); ++row) {
        if (std::isfinite(numbers(row, j))) continue;
        throw InvalidArgument({"census",
                               "a covariate must be a finite number in every unit",
                               {item(census_->area, row)},
                               {j}});
      }
    }
    for (const std::vector<int>& factor : census_->factors) {
      require_size(std::ssize(factor), std::ssize(census_->area), "factors", "values");
      require(std::all_of(factor.begin(), factor.end(),
                          [&](int j) { return j == -1 || (j >= numbers.cols() && j < p); }),
              "factors", "each value is -1, or a column of the sample past those of the census");
    }
  }

  void check_links() const {
    const std::vector<Index>& rows = sample_->census_row;
    require_size(std::ssize(rows), std::ssize(sample_->area), "census_row", "values");
    std::vector<bool> taken(census_->area.size());
    for (std::size_t unit = 0; unit < rows.size(); ++unit) {
      const Index area = sample_->area[unit];
      const Index row = rows[unit];
      if (!listed(area)) continue;
      if (row < 0 || row >= std::ssize(taken) || item(census_->area, row) != area ||
          (!census_->subarea.empty() && item(census_->subarea, row) != sample_->subarea[unit]))
        throw InvalidArgument(
            {"census_row", "a sampled unit is not in its area of the census", {area}});
      if (item(taken, row))
        throw InvalidArgument({"census_row", "two sampled units have the same row", {area}});
      item(taken, row) = true;
    }
  }

  const CensusSample* sample_;
  const Census* census_;
  std::vector<bool> listed_;
};

/// A census with its sample: all that `EmpiricalBest` knows before it sees a response.
struct Population {
  EmpiricalBestOptions options;
  std::shared_ptr<const SampleDesign> sample;
  Eigen::VectorXd sample_means;  ///< Of the covariates, with the survey's weights.
  Eigen::VectorXd census_means;
  /// Each sorted unit's place among the census's known ones, or -1.
  std::vector<Index> link{};
  std::unique_ptr<const CensusDesign> census{};
  WeightCodes direct_weights{};   ///< Of the sorted units.
  Eigen::ArrayXd direct_lines{};  ///< NaN where there is none.

  Population(const CensusSample& units, Census all, EmpiricalBestOptions settings)
      : options(std::move(settings)) {
    const CensusChecks checks(units, all, options);
    const auto row_of = [&](Index unit) {
      const bool linked = !units.census_row.empty() && checks.listed(item(units.area, unit));
      return linked ? item(units.census_row, unit) : -1;
    };
    sample = std::make_shared<const SampleDesign>(
        all.subarea.empty()
            ? Cells(checks.areas())
            : Cells(checks.areas(), {{&all.area, &all.subarea}, {&units.area, &units.subarea}}),
        units, ties(units, all, row_of), ColumnMatrix{}, options.scale, options.method);
    take_means(units, all);
    std::vector<Index> known;
    for (const Index unit : sample->rows) {
      link.push_back(row_of(unit) < 0 ? -1 : std::ssize(known));
      if (row_of(unit) >= 0) known.push_back(row_of(unit));
    }
    census = std::make_unique<const CensusDesign>(std::move(all), sample->cells, known,
                                                  options.poverty_line.value_or(1));
    direct_weights = WeightCodes(sample->weights * sample->sorted(units.sizes));
    direct_lines = sample->sorted(units.poverty_lines);
    if (units.poverty_lines.size() == 0) take_lines();
  }

  /// Calls `visit(unit, known)` for each sampled unit that is part of a cell's census.
  template <class Visit>
  void each_known(Index cell, const Visit& visit) const {
    for (Index unit = sample->first(cell); unit < sample->end(cell); ++unit) {
      if (item(link, unit) >= 0) visit(unit, item(census->known(), item(link, unit)));
    }
  }

 private:
  template <class RowOf>
  static ColumnMatrix ties(const CensusSample& units, const Census& all, const RowOf& row_of) {
    ColumnMatrix keys(std::ssize(units.area), 5);
    const auto at = [](const Eigen::ArrayXd& values, Index k) {
      return values.size() > 0 && k >= 0 ? values[k] : 0;
    };
    for (Index unit = 0; unit < keys.rows(); ++unit) {
      keys.row(unit) << at(units.weights, unit), at(all.sizes, row_of(unit)),
          at(all.poverty_lines, row_of(unit)), at(units.sizes, unit), at(units.poverty_lines, unit);
    }
    return keys;
  }

  void take_means(const CensusSample& units, const Census& all) {
    sample_means = census_means = Eigen::VectorXd::Zero(sample->p());
    for (Index unit = 0; unit < sample->units(); ++unit)
      sample_means +=
          sample->weights[unit] * units.covariates.row(item(sample->rows, unit)).transpose();
    sample_means /= sample->weights.sum();
    for (Index j = 0; j < all.covariates.cols(); ++j) census_means[j] = all.covariates.col(j).sum();
    for (const std::vector<int>& factor : all.factors) {
      for (const int column : factor) {
        if (column >= 0) ++census_means[column];
      }
    }
    census_means /= static_cast<double>(all.area.size());
  }

  void take_lines() {
    for (const Index cell : sample->nested.sampled) {
      const Index run = census->first_run(cell);
      const double line = options.poverty_line.value_or(
          census->first_run(cell + 1) == run + 1 ? census->run(run).line : no_sample);
      for (Index unit = sample->first(cell); unit < sample->end(cell); ++unit)
        direct_lines[unit] = line;
      each_known(cell, [&](Index unit, const auto& known) { direct_lines[unit] = known.line; });
    }
  }
};

/// The cells that one set of targets is about.
struct Pool {
  CensusDomain domain{};
  std::vector<Index> cells{};
  Index units = 0;
  double weight = 0;
  Index unknown = 0;  ///< The units that are predicted.
  Index sampled = 0;
  double sampled_weight = 0;

  void add(const Population& population, Index cell) {
    const CensusDesign& census = *population.census;
    cells.push_back(cell);
    units += census.units(cell);
    unknown += census.units(cell);
    for (Index row = census.first_row(cell); row < census.first_row(cell + 1); ++row)
      weight += census.row_weights()[row];
    population.each_known(cell, [&](Index /*unit*/, const CensusDesign::Known& known) {
      ++units;
      weight += census.weights().values[known.code];
    });
    for (Index unit = population.sample->first(cell); unit < population.sample->end(cell); ++unit) {
      ++sampled;
      sampled_weight += population.direct_weights.of(unit);
    }
  }
};

/// Each area of the census, followed by its subareas.
inline std::vector<Pool> pools_of(const Population& population) {
  const Cells& cells = population.sample->cells;
  std::vector<Pool> pools;
  for (Index area = 0; area < cells.areas(); ++area) {
    pools.push_back({{area}});
    const std::size_t whole = pools.size() - 1;
    for (Index cell = cells.first(area); cell < cells.end(area); ++cell) {
      pools[whole].add(population, cell);
      if (cells.nested())
        pools.emplace_back(Pool{{area, cells.subarea(cell)}}).add(population, cell);
    }
  }
  std::erase_if(pools, [](const Pool& pool) { return pool.units == 0; });
  return pools;
}

inline std::vector<Pool> pools_of(const Population& population, const std::vector<Index>& group) {
  const Cells& cells = population.sample->cells;
  require_size(std::ssize(group), cells.areas(), "groups", "values");
  const char* const no_gaps = "they are counted from 0 without gaps, so that each has units";
  std::vector<Pool> pools;
  for (Index cell = 0; cell < cells.size(); ++cell) {
    const Index own = item(group, cells.area(cell));
    if (own == no_group) continue;
    require(own >= 0 && own < cells.areas(), "groups", no_gaps);
    while (std::ssize(pools) <= own) pools.push_back({{static_cast<Index>(pools.size())}});
    item(pools, own).add(population, cell);
  }
  require(!pools.empty() && std::all_of(pools.begin(), pools.end(),
                                        [](const Pool& pool) { return pool.units > 0; }),
          "groups", no_gaps);
  return pools;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
