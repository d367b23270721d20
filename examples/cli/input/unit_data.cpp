#include "input/unit_data.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "failure.hpp"
#include "files/reader.hpp"
#include "input/covariates.hpp"
#include "input/records.hpp"

namespace cli {

namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
constexpr const char* every_area = "Every area needs it, sampled or not.";

std::vector<Needed> needed_columns(const Options& options, bool with_response) {
  std::vector<Needed> needed{{options.weights, "--weights"}};
  if (with_response) needed.push_back({options.response, "--response"});
  for (const std::string& name : options.covariates) needed.push_back({name, "--covariates"});
  for (const std::string& name : options.factors) needed.push_back({name, "--factors"});
  return needed;
}

UnitRows rows_of(const Joined& rows, const Terms& terms, const Labels& labels,
                 const Options& options) {
  UnitRows result{places_of(rows.data->ids, labels.areas), terms.matrix(rows)};
  if (!options.weights.empty())
    result.weights = Field(rows.data, options.weights, "--weights").weights("");
  return result;
}

void require_binary(const Field& field, const std::vector<double>& response) {
  Faults faults;
  for (std::size_t row = 0; row < response.size(); ++row) {
    if (response[row] != 0 && response[row] != 1) faults.add(field.describe(row));
  }
  faults.refuse(field.title() + " must hold 0 or 1",
                "Write 1 for a case, and 0 for any other unit.");
}

/// Numbers the areas, and lists them for the output: those of `ids` as they first appear.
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
    count[row] += weight;
  }
  for (std::size_t row = 0; row < total.size(); ++row) total[row] /= count[row];
  return total;
}

std::vector<double> sample_errors(const UnitData& data) {
  std::vector<double> squares(data.labels.ids.size());
  std::vector<double> count(squares.size());
  for (std::size_t unit = 0; unit < data.response.size(); ++unit) {
    const std::size_t row = data.labels.rows[static_cast<std::size_t>(data.units.area[unit])];
    squares[row] += std::pow(data.response[unit] - data.labels.direct[row], 2);
    count[row] += 1;
  }
  for (std::size_t row = 0; row < count.size(); ++row)
    squares[row] =
        count[row] > 1 ? std::sqrt(squares[row] / count[row] / (count[row] - 1)) : unknown;
  return squares;
}

/// Reads what the table of areas says of the covariates' distribution.
class Populations {
 public:
  Populations(std::shared_ptr<const View> areas, Joined sample)
      : areas_(std::move(areas)), sample_(std::move(sample)) {}

  [[nodiscard]] std::vector<double> means(const Term& term, bool needed) const {
    if (term.column.empty()) return everywhere(1);
    if (!areas_ && needed) {
      throw Refusal("this model needs --areas FILE, a table with each area's population mean of " +
                    quote(term.name));
    }
    if (!needed && !(areas_ && (has(term.name) || has(term.column)))) return everywhere(unknown);
    if (!term.level || has(term.name) || !has(term.column)) {
      const Field field(
          areas_, term.name,
          term.level ? "the population shares of that level" : "the population means");
      return needed ? field.complete_numbers(every_area) : field.numbers();
    }
    if (needed) require_area_level(term);
    const Field field(areas_, term.column, "--factors");
    if (needed) field.require_present(every_area);
    std::vector<double> shares(field.size());
    for (std::size_t area = 0; area < field.size(); ++area) {
      const double share = fold(field.cell(area)) == fold(*term.level) ? 1 : 0;
      shares[area] = is_missing(field.cell(area)) ? unknown : share;
    }
    return shares;
  }

  [[nodiscard]] std::vector<double> deviations(const Term& term) const {
    if (term.column.empty() || !sample_.data->table->has(term.column) ||
        (term.level && !has(term.name)))
      return everywhere(0);
    if (term.level) {
      throw Refusal(
          "the factor " + quote(term.column) +
          " has no normal distribution. List the population's units with --population FILE.");
    }
    return Field(areas_, term.name + "_sd", "the standard deviations").complete_numbers(every_area);
  }

  std::size_t count = 0;

 private:
  [[nodiscard]] bool has(const std::string& name) const { return areas_->table->has(name); }
  [[nodiscard]] std::vector<double> everywhere(double value) const {
    std::vector<double> values(count, value);
    return values;
  }

  /// A factor that the table gives as one level an area must have that level in every unit.
  void require_area_level(const Term& term) const {
    const Field own = sample_.covariate(term.column, "--factors");
    const Field listed(sample_.areas, term.column, "--factors");
    Faults faults;
    for (std::size_t unit = 0; unit < own.size(); ++unit) {
      if (fold(own.cell(unit)) != fold(listed.cell(unit))) faults.add(own.describe(unit));
    }
    faults.refuse(own.title() + " differs from the area's level in " + listed.title(),
                  "For a factor that varies within areas, give each level's population share in a "
                  "column such as " +
                      quote(term.name) + ".");
  }

  std::shared_ptr<const View> areas_;
  Joined sample_;
};

void read_populations(const Joined& sample, const AreaTable* table, const Terms& terms,
                      const Options& options, UnitData& data) {
  const auto areas = table != nullptr ? table->join({.ids = data.labels.areas}) : nullptr;
  Populations populations(areas, sample);
  populations.count = data.labels.areas.size();
  const bool normal = options.covariate_distribution == "known" && options.population.empty();
  for (const Term& term : terms.list()) {
    const auto means = populations.means(term, normal || options.model != "unit-logit");
    data.means.insert(data.means.end(), means.begin(), means.end());
    if (!normal) continue;
    const auto deviations = populations.deviations(term);
    data.deviations.insert(data.deviations.end(), deviations.begin(), deviations.end());
  }
  if (areas) {
    for (const char* argument : {"means", "standard_deviations", "area_covariates"})
      data.labels.places[argument] = areas->table->source();
  }
  if (options.population_size.empty()) return;
  if (!areas) throw Refusal("--population-size names a column of --areas FILE, which is not given");
  const Field sizes(areas, options.population_size, "--population-size");
  data.population_sizes = sizes.complete_numbers(every_area);
  data.labels.fields.emplace("population_sizes", sizes);
}

}  // namespace

UnitData read_units(const Options& options) {
  const auto table =
      std::make_shared<const Table>(read_table(options.file, options.reading, options.area));
  const std::string id_column = needed_id_column(*table, options);
  const auto listed =
      options.areas.empty() ? nullptr : std::make_unique<const AreaTable>(options, id_column);
  Spellings spellings = id_spellings(listed.get(), options);
  const Records sample = read_records(table, id_column, needed_columns(options, true), listed.get(),
                                      spellings, options);
  const Field response = Field::named_or(sample.rows.data, options.response, "--response");

  std::vector<std::string> ids = distinct(sample.rows.data->ids);
  for (const std::string& id : listed ? listed->others(ids) : std::vector<std::string>{})
    ids.push_back(spellings.settle(id, ""));
  std::optional<Records> others;
  if (const std::string& path = options.extra.empty() ? options.population : options.extra;
      !path.empty()) {
    others =
        read_records(std::make_shared<const Table>(read_table(path, options.reading, id_column)),
                     id_column, needed_columns(options, false), listed.get(), spellings, options);
    // The table of areas holds this covariate's means, which cannot stand in for its rows.
    for (const auto& [name, option] : needed_columns(options, false)) {
      if (!name.empty() && table->has(name))
        static_cast<void>(others->rows.data->table->column(name, option));
    }
    ids.insert(ids.end(), others->rows.data->ids.begin(), others->rows.data->ids.end());
  }

  UnitData data{.response = response.numbers()};
  if (options.model == "unit-logit") require_binary(response, data.response);
  Labels& labels = data.labels;
  set_areas(ids, labels);
  const Terms terms(sample.rows, options);
  data.units = rows_of(sample.rows, terms, labels, options);
  if (others) {
    data.others = rows_of(others->rows, terms, labels, options);
    labels.places["population"] = labels.places["extra"] = others->rows.data->table->source();
  }
  read_populations(sample.rows, listed.get(), terms, options, data);
  labels.source = table->source();
  labels.direct = sample_means(data);
  labels.direct_se = sample_errors(data);
  labels.covariates = terms.names();
  labels.places["data"] = response.title();
  labels.facts.push_back({"units", "Units", std::uint64_t{data.response.size()}});
  report_dropped(sample.dropped + (others ? others->dropped : 0), options, labels);
  return data;
}

}  // namespace cli
