#include "analysis/input/unit_data.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <set>

#include "analysis/input/covariates.hpp"
#include "analysis/input/populations.hpp"
#include "analysis/input/records.hpp"
#include "analysis/input/response.hpp"
#include "analysis/input/source.hpp"
#include "analysis/input/unlisted.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

enum class Responses : std::uint8_t { numbers, binary, counts };

std::vector<Needed> needed_columns(const Task& task, bool with_response) {
  std::vector<Needed> needed{{task.weights, option("weights")}};
  if (with_response) needed.push_back({task.response, option("response")});
  if (with_response) needed.push_back({task.exposure, option("exposure")});
  for (const std::string& name : task.covariates) needed.push_back({name, option("covariates")});
  for (const std::string& name : task.factors) needed.push_back({name, option("factors")});
  return needed;
}

UnitRows rows_of(const Joined& rows, const Terms& terms, const Labels& labels, const Task& task) {
  UnitRows result{places_of(rows.data->ids, labels.areas), terms.matrix(rows)};
  if (!task.weights.empty())
    result.weights = Field(rows.data, task.weights, option("weights")).weights("");
  return result;
}

void require_binary(const Field& field, const std::vector<double>& response) {
  Faults faults;
  for (std::size_t row = 0; row < response.size(); ++row) {
    if (response[row] != 0 && response[row] != 1) faults.add(field.describe(row));
  }
  faults.refuse(
      field.title() + " must hold 0 or 1",
      "Write 1 for a case, and 0 for any other unit, or name the value of a case in {case}."_m);
}

void require_whole_counts(const Field& field, const std::vector<double>& response) {
  Faults faults;
  for (std::size_t row = 0; row < response.size(); ++row) {
    if (response[row] < 0 || response[row] != std::floor(response[row]))
      faults.add(field.describe(row));
  }
  faults.refuse(field.title() + " must hold counts",
                "A count is a whole number, 0 or more. For a rate, give its count and "
                "{exposure}."_m);
}

/// Reads the exposures, if the request names them.
void read_exposure(const Joined& rows, const Task& task, UnitData& data) {
  if (task.exposure.empty()) {
    if (rows.data->table->has("exposure") && !is_among("exposure", task.covariates)) {
      data.labels.warnings.push_back(
          "The column 'exposure' is not used. It needs {exposure=exposure}."_m);
    }
    return;
  }
  const Field field(rows.data, task.exposure, option("exposure"));
  data.exposure = field.numbers();
  Faults faults;
  for (std::size_t row = 0; row < field.size(); ++row) {
    if (data.exposure[row] <= 0) faults.add(field.describe(row));
  }
  faults.refuse(field.title() + " must hold positive exposures",
                "A unit without any exposure says nothing of the rate: leave its row out.");
  data.labels.places["exposure"] = field.title();
}

/// A table of means, or of the units outside the sample, would give another target.
void warn_of_short_population(UnitData& data) {
  std::vector<std::ptrdiff_t> spare(data.labels.areas.size());
  for (const std::ptrdiff_t area : data.others.area) ++spare[static_cast<std::size_t>(area)];
  for (const std::ptrdiff_t area : data.units.area) --spare[static_cast<std::size_t>(area)];
  const auto count = std::ranges::count_if(spare, [](std::ptrdiff_t rows) { return rows < 0; });
  if (count == 0) return;
  data.labels.warnings.push_back("Areas with fewer rows in {population} than in the sample: "_m +
                                 std::to_string(count) +
                                 ". The target is the mean over those rows alone.");
}

double exposure_of(const UnitData& data, std::size_t unit) {
  return data.exposure.empty() ? 1 : data.exposure[unit];
}

/// A sampled area that the population lacks is refused, or has its sample stand in for it.
void add_unlisted_units(const View& population, const Task& task, UnitData& data) {
  const std::set<std::ptrdiff_t> listed(data.others.area.begin(), data.others.area.end());
  std::vector<std::size_t> units;
  std::set<std::string> ids;
  for (std::size_t unit = 0; unit < data.units.area.size(); ++unit) {
    if (listed.contains(data.units.area[unit])) continue;
    units.push_back(unit);
    ids.insert(data.labels.areas[static_cast<std::size_t>(data.units.area[unit])]);
  }
  if (units.empty()) return;
  if (task.unlisted_areas != "fit" || units.size() == data.units.area.size()) {
    Faults faults;
    for (const std::string& id : ids) faults.add("area " + quote(id));
    faults.refuse(population.table->title() + " lacks these sampled areas",
                  "Spell the ids alike in both tables. For areas that do not belong in this "
                  "table, {unlisted_areas=fit} uses the data, and gives no row."_m);
  }
  UnitRows& others = data.others;
  const auto rows = std::ssize(others.area);
  std::vector<double> covariates;
  for (std::size_t column = 0; column < data.units.covariates.size() / data.units.area.size();
       ++column) {
    const auto start = others.covariates.begin() + static_cast<std::ptrdiff_t>(column) * rows;
    covariates.insert(covariates.end(), start, start + rows);
    for (const std::size_t unit : units)
      covariates.push_back(data.units.covariates[column * data.units.area.size() + unit]);
  }
  others.covariates = std::move(covariates);
  for (const std::size_t unit : units) others.area.push_back(data.units.area[unit]);
  if (!others.weights.empty()) others.weights.resize(others.area.size(), 1);
  data.labels.unlisted.assign(ids.begin(), ids.end());
}

UnitData read_unit_rows(const Task& task, Responses kind) {
  RecordTables tables(task);
  const AreaTable* const listed = tables.listed.get();
  const Records sample = tables.read(tables.table, needed_columns(task, true), task);
  const Field response = Field::named_or(sample.rows.data, task.response, option("response"));

  std::vector<std::string> ids = distinct(sample.rows.data->ids);
  for (const std::string& id : listed != nullptr ? listed->others(ids) : std::vector<std::string>{})
    ids.push_back(tables.spellings.settle(id, ""));
  std::optional<Records> others;
  if (task.extra || task.population) {
    const auto table =
        task.extra
            ? std::make_shared<const Source>("extra", task.extra, task, tables.id_column)
            : std::make_shared<const Source>("population", task.population, task, tables.id_column);
    tables.spellings.start_another_table();
    others = tables.read(table, needed_columns(task, false), task);
    // The table of areas holds this covariate's means, which cannot stand in for its rows.
    for (const auto& [name, purpose] : needed_columns(task, false)) {
      if (!name.empty() && tables.table->has(name))
        static_cast<void>(others->rows.data->table->column(name, purpose));
    }
    ids.insert(ids.end(), others->rows.data->ids.begin(), others->rows.data->ids.end());
  }

  UnitData data{.response = read_response(response, task)};
  if (kind == Responses::binary) require_binary(response, data.response);
  if (kind == Responses::counts) {
    require_whole_counts(response, data.response);
    read_exposure(sample.rows, task, data);
  }
  Labels& labels = data.labels;
  set_areas(ids, labels);
  const Terms terms(sample.rows, task);
  data.units = rows_of(sample.rows, terms, labels, task);
  if (others) {
    data.others = rows_of(others->rows, terms, labels, task);
    labels.places["population"] = labels.places["extra"] = others->rows.data->table->title();
    if (task.population) add_unlisted_units(*others->rows.data, task, data);
  }
  read_populations(sample.rows, listed, terms, task, kind == Responses::numbers, data);
  labels.source = tables.table->title();
  if (listed != nullptr) labels.tables = {listed->join({.ids = labels.ids})};
  labels.records = {others ? others->rows.data : nullptr, sample.rows.data};
  labels.population_size = task.population_size;
  labels.direct = sample_means(data);
  labels.direct_se = sample_errors(data);
  labels.covariates = terms.names();
  labels.places["data"] = response.title();
  labels.places["weights"] = option("weights", task.weights);
  labels.facts.push_back({"units", "Units", std::uint64_t{data.response.size()}});
  report_dropped(sample.dropped + (others ? others->dropped : 0), task, labels);
  return data;
}

}  // namespace

void set_areas(const std::vector<std::string>& ids, Labels& labels) {
  labels.areas = labels.ids = distinct(ids);
  std::sort(labels.areas.begin(), labels.areas.end());
  labels.rows.resize(labels.ids.size());
  for (std::size_t row = 0; const std::ptrdiff_t area : places_of(labels.ids, labels.areas))
    labels.rows[static_cast<std::size_t>(area)] = row++;
}

std::vector<double> sample_means(const UnitData& data) {
  std::vector<double> total(data.labels.ids.size());
  std::vector<double> count(total.size());
  for (std::size_t unit = 0; unit < data.response.size(); ++unit) {
    const std::size_t row = data.labels.rows[static_cast<std::size_t>(data.units.area[unit])];
    const double weight = data.units.weights.empty() ? 1 : data.units.weights[unit];
    total[row] += weight * data.response[unit];
    count[row] += weight * exposure_of(data, unit);
  }
  for (std::size_t row = 0; row < total.size(); ++row) total[row] /= count[row];
  return total;
}

std::vector<double> sample_errors(const UnitData& data) {
  std::vector<double> squares(data.labels.ids.size());
  std::vector<double> count(squares.size());
  std::vector<double> exposure(squares.size());
  for (std::size_t unit = 0; unit < data.response.size(); ++unit) {
    const std::size_t row = data.labels.rows[static_cast<std::size_t>(data.units.area[unit])];
    squares[row] +=
        std::pow(data.response[unit] - (data.labels.direct[row] * exposure_of(data, unit)), 2);
    exposure[row] += exposure_of(data, unit);
    count[row] += 1;
  }
  for (std::size_t row = 0; row < count.size(); ++row)
    squares[row] = count[row] > 1
                       ? std::sqrt(squares[row] * count[row] / (count[row] - 1)) / exposure[row]
                       : unknown;
  return squares;
}

UnitData read_units(const Task& task) { return read_unit_rows(task, Responses::numbers); }

UnitData read_binary_units(const Task& task) { return read_unit_rows(task, Responses::binary); }

UnitData read_unit_counts(const Task& task) {
  UnitData data = read_unit_rows(task, Responses::counts);
  if (task.population) {
    warn_of_short_population(data);
  } else {
    data.labels.places["population"] = "without {population}"_m;
  }
  return data;
}

}  // namespace analysis
