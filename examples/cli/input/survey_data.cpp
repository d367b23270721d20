#include "input/survey_data.hpp"

#include <algorithm>
#include <numeric>
#include <string_view>

#include "failure.hpp"
#include "files/reader.hpp"
#include "input/area_table.hpp"
#include "input/records.hpp"

namespace cli {

namespace {

constexpr const char* whole_design =
    "Every record needs its weights, stratum and cluster, even under --drop-missing.";

/// Numbers a column's labels: as numbers if they are whole ones, so that 9 is the neighbour of 10.
std::vector<std::ptrdiff_t> read_labels(const Field& field, std::vector<std::string>& names,
                                        const Reading& reading) {
  field.require_present(whole_design);
  Spellings spellings(reading);
  const std::vector<std::string> cells = field.labels(spellings);
  names = distinct(cells);
  const bool whole = std::all_of(names.begin(), names.end(), [](const std::string& name) {
    return name.find_first_not_of("0123456789") == std::string::npos;
  });
  std::sort(names.begin(), names.end(), [&](const std::string& a, const std::string& b) {
    return whole && a.size() != b.size() ? a.size() < b.size() : a < b;
  });
  return places_of(cells, names);
}

/// The columns that are named by the prefix and a number.
std::vector<std::string> replicate_columns(const Table& table, const Options& options) {
  const std::string prefix = fold(options.replicate_weights);
  std::vector<std::string> found;
  for (const std::string& original : table.names()) {
    const std::string name = fold(original);
    if (!name.starts_with(prefix) || name == fold(options.weights)) continue;
    const std::size_t digits = name.find_first_not_of("_.", prefix.size());
    if (digits != std::string::npos &&
        name.find_first_not_of("0123456789", digits) == std::string::npos)
      found.push_back(original);
  }
  if (found.size() < 2) {
    throw Refusal(
        table.source() + " needs two or more columns named " + quote(options.replicate_weights) +
        " and a number, for --replicate-weights. Its columns are: " + join(table.names()));
  }
  return found;
}

}  // namespace

SurveyData read_survey(const Options& options) {
  const auto table =
      std::make_shared<const Table>(read_table(options.file, options.reading, options.area));
  const std::string id_column = id_column_of(*table, options);
  Spellings spellings(options.reading);
  const Records kept = read_records(
      table, id_column, {{options.response, "--response"}, {options.denominator, "--denominator"}},
      nullptr, spellings, options);
  View whole{.table = table,
             .rows = std::vector<std::optional<std::size_t>>(table->rows()),
             .ids = std::vector<std::string>(table->rows())};
  std::iota(whole.rows.begin(), whole.rows.end(), std::size_t{0});

  SurveyData data{.area = std::vector<std::ptrdiff_t>(table->rows(), -1)};
  Labels& labels = data.labels;
  labels.source = table->source();
  labels.areas = labels.ids = distinct(kept.rows.data->ids);
  for (std::size_t k = 0; const std::ptrdiff_t area : places_of(kept.rows.data->ids, labels.ids)) {
    const std::size_t row = kept.rows.data->rows[k].value_or(0);
    data.area[row] = area;
    whole.ids[row] = kept.rows.data->ids[k++];
  }
  const auto all = std::make_shared<const View>(std::move(whole));
  data.values = Field::named_or(all, options.response, "--response").numbers();
  if (!options.denominator.empty())
    data.denominators = Field(all, options.denominator, "--denominator").numbers();
  data.weights = options.weights.empty()
                     ? std::vector<double>(table->rows(), 1)
                     : Field(all, options.weights, "--weights").weights(whole_design);
  if (options.weights.empty())
    labels.warnings.emplace_back("Without --weights, every record has the weight 1.");

  std::vector<std::string> unused;
  if (!options.clusters.empty())
    data.clusters = read_labels({all, options.clusters, "--clusters"}, unused, options.reading);
  if (!options.subsamples.empty())
    data.subsamples =
        read_labels({all, options.subsamples, "--subsamples"}, unused, options.reading);
  labels.places["values"] = Field(all, options.response, "--response").title();
  labels.strata = {"all"};
  labels.places["strata"] = table->source();
  if (!options.strata.empty()) {
    const Field strata(all, options.strata, "--strata");
    data.strata = read_labels(strata, labels.strata, options.reading);
    labels.places["strata"] = strata.title();
  }
  if (!options.replicate_weights.empty()) {
    for (const std::string& name : replicate_columns(*table, options)) {
      const std::vector<double> column =
          Field(all, name, "--replicate-weights").weights(whole_design);
      if (column == data.weights &&
          name.find_first_of("123456789", options.replicate_weights.size()) == std::string::npos) {
        labels.warnings.push_back(
            "The column " + quote(name) +
            " holds the full sample's weights, and was not taken for a replicate.");
        continue;
      }
      data.replicate_weights.insert(data.replicate_weights.end(), column.begin(), column.end());
    }
  }
  labels.facts.push_back({"records", "Records", std::uint64_t{table->rows()}});
  report_dropped(kept.dropped, options, labels);
  return data;
}

}  // namespace cli
