#include "analysis/input/census_data.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>
#include <utility>

#include "analysis/input/covariates.hpp"
#include "analysis/input/records.hpp"
#include "analysis/input/response.hpp"
#include "analysis/input/unit_data.hpp"
#include "analysis/input/unit_links.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

constexpr const char* census_is_whole =
    "A census is predicted whole, so none of its rows can be dropped. Fill them in.";

/// A column as its distinct cells, in the order in which they first appear, and each row's place
/// among them.
struct CodedCells {
  std::vector<std::string> cells{};
  std::vector<int> places{};

  /// `cell(row)` must stay valid, and `check(row)` is called for each one that is new.
  template <class Cell, class Check>
  CodedCells(std::size_t rows, const Cell& cell, const Check& check) : places(rows) {
    std::unordered_map<std::string_view, int> known;
    for (std::size_t row = 0; row < rows; ++row) {
      const std::string_view own = cell(row);
      const auto [entry, is_new] = known.try_emplace(own, static_cast<int>(cells.size()));
      if (is_new) check(row);
      if (is_new) cells.emplace_back(own);
      places[row] = entry->second;
    }
  }

  explicit CodedCells(const Field& field)
      : CodedCells(
            field.size(), [&](std::size_t row) { return field.cell(row); },
            [&](std::size_t row) {
              if (field.missing(row)) field.require_present(census_is_whole);
            }) {}
};

/// For each row, the value at its place.
template <class Value>
std::vector<Value> spread_over(const std::vector<int>& places, const std::vector<Value>& values) {
  std::vector<Value> all(places.size());
  for (std::size_t row = 0; row < all.size(); ++row)
    all[row] = values[static_cast<std::size_t>(places[row])];
  return all;
}

std::vector<double> positive_numbers(const Field& field, const Message& advice) {
  std::vector<double> values = field.complete_numbers(advice);
  Faults faults;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (values[row] <= 0) faults.add(field.describe(row));
  }
  faults.refuse(field.title() + " must hold positive numbers", advice);
  return values;
}

class CensusReader {
 public:
  explicit CensusReader(const Task& task) : task_(&task), tables_(task) {
    std::vector<Needed> needed{{task.response, option("response")},
                               {task.weights, option("weights")},
                               {task.subarea, option("subarea")}};
    for (const std::string& name : task.covariates) needed.push_back({name, option("covariates")});
    for (const std::string& name : task.factors) needed.push_back({name, option("factors")});
    const Records records = tables_.read(tables_.table, needed, task);
    sample_ = records.rows;
    report_dropped(records.dropped, task, data_.labels);
  }

  CensusData read() {
    const Terms terms(sample_, *task_);
    read_sample(terms);
    if (task_->selecting) return with_sample_as_census();
    read_areas();
    read_covariates(terms);
    read_subareas();
    read_sizes();
    if (!task_->poverty_line.empty()) {
      read_line();
      warn_of_line();
    }
    if (!task_->unit_id.empty()) {
      link();
    } else {
      warn_of_large_samples();
    }
    describe();
    return std::move(data_);
  }

 private:
  void read_sample(const Terms& terms) {
    const Task& task = *task_;
    const Field response = Field::named_or(sample_.data, task.response, option("response"));
    data_.response = read_response(response, task);
    const double shift = task.shift.value_or(0);
    Faults faults;
    for (std::size_t row = 0; row < response.size(); ++row) {
      if (data_.response[row] + shift <= 0) faults.add(response.describe(row));
    }
    if (is_among(task.transform, {"log", "box-cox"})) {
      faults.refuse(response.title() + " has values that " + option("transform", task.transform) +
                        " cannot take, since they are not above " + digits_of(0 - shift),
                    "Pass a {shift} above "_m + digits_of(0 - std::ranges::min(data_.response)) +
                        ", or {transform=log-shift} to estimate one."_m);
    }
    Labels& labels = data_.labels;
    labels.source = tables_.table->title();
    labels.places["data"] = response.title();
    labels.covariates = terms.names();
    data_.sample.covariates = matrix_of(terms.matrix(sample_), sample_.size(), labels);
    if (!task.weights.empty()) {
      data_.sample.weights = array_of(positive_numbers(
          {sample_.data, task.weights, option("weights")}, "Leave out a unit that has no weight."));
    }
  }

  CensusData with_sample_as_census() {
    set_areas(sample_.data->ids, data_.labels);
    data_.sample.area = places_of(sample_.data->ids, data_.labels.areas);
    census_ = sample_.data;
    read_subareas();
    data_.census = {data_.sample.area, data_.sample.covariates, {}, data_.sample.subarea};
    return std::move(data_);
  }

  void read_areas() {
    const auto table =
        std::make_shared<const Source>("population", task_->population, *task_, tables_.id_column);
    const std::size_t column = table->column(tables_.id_column, option("area"));
    CodedCells ids(
        table->rows(), [&](std::size_t row) { return table->cell(row, column); },
        [&](std::size_t row) {
          if (table->missing(row, column))
            throw Refusal(table->title(column) + " has no id in " + table->place(row) + ". " +
                          census_is_whole);
        });
    tables_.spellings.start_another_table();
    for (std::string& id : ids.cells) id = tables_.spellings.settle(id, table->title());
    census_ = std::make_shared<const View>(View{table, {}, ids.cells, std::move(ids.places)});
    if (tables_.listed) census_areas_ = tables_.listed->join({.ids = census_->ids});

    Labels& labels = data_.labels;
    const std::set<std::string> listed(census_->ids.begin(), census_->ids.end());
    std::set<std::string> lacking;
    Faults faults;
    for (std::size_t row = 0; row < sample_.size(); ++row) {
      const std::string& id = sample_.data->ids[row];
      if (!listed.contains(id) && lacking.insert(id).second)
        faults.add("area " + quote(id) + " of " + labels.source + ", " +
                   tables_.table->place(sample_.data->row(row).value_or(0)));
    }
    if (task_->unlisted_areas != "fit" || lacking.size() == distinct(sample_.data->ids).size()) {
      faults.refuse(
          table->title() + " lacks these sampled areas",
          "Spell the ids alike in both tables. For areas that do not belong in this table, "
          "{unlisted_areas=fit} uses the data, and gives no row."_m);
    }
    labels.unlisted.assign(lacking.begin(), lacking.end());
    ids.cells.insert(ids.cells.end(), lacking.begin(), lacking.end());
    set_areas(ids.cells, labels);
    data_.sample.area = places_of(sample_.data->ids, labels.areas);
    data_.census.area = spread_over(census_->places, places_of(census_->ids, labels.areas));
  }

  /// A column that the census lacks comes from the table of areas, with a row for each of the ids.
  [[nodiscard]] bool by_area(const std::string& name) const {
    return census_areas_ && !census_->table->has(name) && census_areas_->table->has(name);
  }
  [[nodiscard]] Field field(const std::string& name, const std::string& purpose) const {
    return {by_area(name) ? census_areas_ : census_, name, option(purpose)};
  }
  template <class Value>
  [[nodiscard]] std::vector<Value> for_units(const std::string& name,
                                             std::vector<Value> values) const {
    return by_area(name) ? spread_over(census_->places, values) : std::move(values);
  }

  void read_covariates(const Terms& terms) {
    const auto numeric =
        std::ranges::count_if(terms.list(), [](const Term& one) { return !one.level; });
    Eigen::MatrixXd& numbers = data_.census.covariates;
    numbers.resize(std::ssize(census_->places), numeric);
    for (Eigen::Index j = 0; j < numeric; ++j) {
      const std::string& name = terms.list()[static_cast<std::size_t>(j)].column;
      if (name.empty()) {
        numbers.col(j).setOnes();
        continue;
      }
      // A table of areas may hold this covariate's means, which cannot stand in for its units.
      if (tables_.table->has(name))
        static_cast<void>(census_->table->column(name, option("covariates")));
      std::ranges::copy(
          for_units(name, field(name, "covariates").complete_numbers(census_is_whole)),
          numbers.col(j).data());
    }
    for (const std::string& name : task_->factors) {
      if (is_among(name, task_->left_out)) continue;
      const Field own = field(name, "factors");
      CodedCells coded(own);
      const auto columns = terms.columns_of(name, coded.cells, own.title());
      Faults unseen;
      for (std::size_t row = 0; row < own.size(); ++row) {
        const auto& column = columns[static_cast<std::size_t>(coded.places[row])];
        if (!column) unseen.add(own.describe(row));
        coded.places[row] = column.value_or(-1);
      }
      unseen.refuse(own.title() + " has levels that the sample lacks",
                    "Their effect cannot be estimated. Merge each with another level.");
      data_.census.factors.push_back(for_units(name, std::move(coded.places)));
    }
  }

  void read_subareas() {
    if (task_->subarea.empty()) return;
    Spellings spellings(*task_);
    const std::vector<std::string> sampled =
        Field(sample_.data, task_->subarea, option("subarea")).labels(spellings);
    const Field own(census_, task_->subarea, option("subarea"));
    CodedCells coded(own);
    spellings.start_another_table();
    for (std::string& id : coded.cells) id = spellings.settle(id, own.title());
    std::set<std::string> all(sampled.begin(), sampled.end());
    all.insert(coded.cells.begin(), coded.cells.end());
    data_.subareas.assign(all.begin(), all.end());
    data_.sample.subarea = places_of(sampled, data_.subareas);
    data_.census.subarea = spread_over(coded.places, places_of(coded.cells, data_.subareas));

    std::set<std::pair<std::ptrdiff_t, std::ptrdiff_t>> lacking;
    for (std::size_t unit = 0; unit < sampled.size(); ++unit) {
      if (!std::ranges::binary_search(data_.labels.unlisted, sample_.data->ids[unit]))
        lacking.emplace(data_.sample.area[unit], data_.sample.subarea[unit]);
    }
    for (std::size_t row = 0; row < data_.census.area.size() && !lacking.empty(); ++row)
      lacking.erase({data_.census.area[row], data_.census.subarea[row]});
    if (!lacking.empty()) {
      data_.labels.warnings.push_back(
          "Sampled subareas that {population} lacks, and that only join the fit: "_m +
          std::to_string(lacking.size()) + ". Are the ids alike in both tables?");
    }
  }

  void read_sizes() {
    const std::string& name = task_->population_weights;
    if (name.empty()) return;
    const Message purpose = option("population_weights");
    const char* const advice =
        "A unit must stand for somebody. Leave an empty household out of both tables.";
    data_.census.sizes = array_of(positive_numbers({census_, name, purpose}, advice));
    if (tables_.table->has(name)) {
      data_.sample.sizes = array_of(positive_numbers({sample_.data, name, purpose}, advice));
    } else {
      data_.labels.warnings.push_back(data_.labels.source + " has no column " + quote(name) +
                                      ", so the direct estimates count each of its rows alike.");
    }
  }

  void read_line() {
    const std::string& name = task_->poverty_line;
    const Numeral numeral = read_numeral(name);
    if ((numeral.with_point || numeral.with_comma) && !census_->table->has(name) &&
        !by_area(name)) {
      if (numeral.with_point.value_or(0) <= 0 || numeral.percent ||
          name.find(',') != std::string::npos)
        throw Refusal("{poverty_line} cannot be "_m + quote(name) +
                      ". Write a positive number, as 1234.5.");
      data_.poverty_line = numeral.with_point;
      return;
    }
    const char* const advice = "Every unit needs its poverty line.";
    data_.census.poverty_lines =
        array_of(for_units(name, positive_numbers(field(name, "poverty_line"), advice)));
    if (tables_.table->has(name))
      data_.sample.poverty_lines =
          array_of(positive_numbers({sample_.data, name, option("poverty_line")}, advice));
  }

  void warn_of_line() {
    const Eigen::ArrayXd& lines = data_.census.poverty_lines;
    const double lowest = data_.poverty_line ? *data_.poverty_line : lines.minCoeff();
    const double highest = data_.poverty_line ? *data_.poverty_line : lines.maxCoeff();
    const auto [least, most] = std::ranges::minmax(data_.response);
    if (least < highest && most >= lowest) return;
    data_.labels.warnings.push_back(
        (least < highest ? "Every" : "No") + " sampled unit is below {poverty_line}: "_m +
        "the responses run from " + digits_of(least) + " to " + digits_of(most) +
        ". The line must be in their units, before any transform.");
  }

  void link() {
    data_.sample.census_row = link_units(sample_.data, census_, data_.labels.unlisted, *task_);
    if (task_->subarea.empty()) return;
    const Field own(sample_.data, task_->subarea, option("subarea"));
    Faults faults;
    for (std::size_t unit = 0; unit < sample_.size(); ++unit) {
      const std::ptrdiff_t row = data_.sample.census_row[unit];
      if (row >= 0 &&
          data_.census.subarea[static_cast<std::size_t>(row)] != data_.sample.subarea[unit])
        faults.add(own.describe(unit));
    }
    faults.refuse(
        own.title() + " has units that " + census_->table->title() + " has in another subarea",
        "Make the two agree, or leave {unit_id} out."_m);
  }

  void warn_of_large_samples() {
    std::vector<std::ptrdiff_t> listed(data_.labels.areas.size());
    std::vector<std::ptrdiff_t> sampled = listed;
    for (const std::ptrdiff_t area : data_.census.area) ++listed[static_cast<std::size_t>(area)];
    for (const std::ptrdiff_t area : data_.sample.area) ++sampled[static_cast<std::size_t>(area)];
    std::size_t count = 0;
    for (std::size_t area = 0; area < listed.size(); ++area)
      count += listed[area] > 0 && 10 * sampled[area] > listed[area] ? 1U : 0U;
    if (count == 0) return;
    data_.labels.warnings.push_back(
        "Areas in which over 10% of the units were sampled: " + std::to_string(count) +
        ". With {unit_id} those keep their known values, and the errors are smaller."_m);
  }

  void describe() {
    Labels& labels = data_.labels;
    labels.places["census"] = census_->table->title();
    labels.records = {census_, sample_.data};
    if (tables_.listed) labels.tables = {tables_.listed->join({.ids = labels.ids})};
    labels.weights.assign(labels.ids.size(), 1);
    const UnitData units{labels, {data_.sample.area}, data_.response};
    labels.direct = sample_means(units);
    labels.direct_se = sample_errors({labels, units.units, units.response});
    labels.facts.insert(
        labels.facts.begin(),
        {{"predictor", "Predictor", task_->unit_id.empty() ? "Census EB" : "EB, linked"},
         {"units", "Units", std::uint64_t{sample_.size()}},
         {"census_units", "Units of the census", std::uint64_t{census_->size()}},
         {"indicators", "Indicators", task_->indicators}});
    if (!task_->poverty_line.empty())
      labels.facts.push_back({"poverty_line", "Poverty line", task_->poverty_line});
  }

  const Task* task_;
  RecordTables tables_;
  Joined sample_;
  std::shared_ptr<const View> census_;
  std::shared_ptr<const View> census_areas_;  // Null without `areas`.
  CensusData data_;
};

}  // namespace

CensusData read_census(const Task& task) { return CensusReader(task).read(); }

}  // namespace analysis
