#include "analysis/input/survey_data.hpp"

#include <algorithm>
#include <numeric>
#include <string_view>
#include <unordered_set>

#include "analysis/input/area_table.hpp"
#include "analysis/input/records.hpp"
#include "analysis/input/response.hpp"
#include "analysis/input/source.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

Message whole_design() {
  return "Every record needs its weights and its place in the design, even under {drop_missing}."_m;
}

/// Numbers a column's labels: as numbers if they are whole ones, so that 9 is the neighbour of 10.
std::vector<std::ptrdiff_t> read_labels(const Field& field, std::vector<std::string>& names,
                                        const Task& task) {
  field.require_present(whole_design());
  Spellings spellings(task);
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
std::vector<std::string> replicate_columns(const Source& table, const Task& task) {
  const std::string prefix = fold(task.replicate_weights);
  std::vector<std::string> found;
  for (const std::string& original : table.names()) {
    const std::string name = fold(original);
    if (!name.starts_with(prefix) || name == fold(task.weights)) continue;
    const std::size_t digits = name.find_first_not_of("_.", prefix.size());
    if (digits != std::string::npos &&
        name.find_first_not_of("0123456789", digits) == std::string::npos)
      found.push_back(original);
  }
  if (found.size() < 2) {
    throw Refusal(
        table.title() + " needs two or more columns named " + quote(task.replicate_weights) +
        " and a number, for {replicate_weights}. Its columns are: "_m + join(table.names()));
  }
  return found;
}

/// Lists the areas in the order of their first kept rows. One that has none goes by its first row
/// among the `named`, which are all that have an id.
void list_areas(const View& kept, const View& named, SurveyData& data) {
  const std::unordered_set<std::string_view> sampled(kept.ids.begin(), kept.ids.end());
  std::unordered_set<std::string_view> seen;
  for (std::size_t k = 0, next = 0; k < named.rows.size(); ++k) {
    const bool is_kept = next < kept.rows.size() && kept.rows[next] == named.rows[k];
    const std::string& id = is_kept ? kept.ids[next++] : named.ids[k];
    if ((!is_kept && sampled.contains(id)) || !seen.insert(id).second) continue;
    data.labels.ids.push_back(id);
    data.first_rows.push_back(named.rows[k].value_or(0));
  }
  data.labels.areas = data.labels.ids;
}

/// What the table says of the population.
void read_known_totals(const std::shared_ptr<const View>& all, const Task& task, SurveyData& data) {
  if (!task.fpc.empty()) {
    const Field fpc(all, task.fpc, option("fpc"));
    data.fpc = fpc.complete_numbers(whole_design());
    data.labels.places["fpc"] = fpc.title() + ", for {fpc}"_m;
  }
  for (const std::string& name : task.post_strata) {
    const Field cells(all, name, option("post_strata"));
    data.labels.fields.emplace("post_strata[" + std::to_string(data.post_strata.size()) + "]",
                               cells);
    std::vector<std::string> unused;
    data.post_strata.push_back(read_labels(cells, unused, task));
  }
}

}  // namespace

SurveyData read_survey(const Task& task) {
  const auto table = data_of(task);
  Spellings spellings(task);
  return read_survey(table, id_column_of(*table, task), spellings, task);
}

SurveyData read_survey(const std::shared_ptr<const Source>& table, const std::string& id_column,
                       Spellings& spellings, const Task& task) {
  const Records kept =
      read_records(table, id_column,
                   {{task.response, option("response")}, {task.denominator, option("denominator")}},
                   nullptr, spellings, task);
  View whole{.table = table,
             .rows = std::vector<std::optional<std::size_t>>(table->rows()),
             .ids = std::vector<std::string>(table->rows())};
  std::iota(whole.rows.begin(), whole.rows.end(), std::size_t{0});

  SurveyData data{.area = std::vector<std::ptrdiff_t>(table->rows(), -1)};
  Labels& labels = data.labels;
  labels.source = table->title();
  const Records named =
      kept.dropped > 0 ? read_records(table, id_column, {}, nullptr, spellings, task) : kept;
  list_areas(*kept.rows.data, *named.rows.data, data);
  for (std::size_t k = 0; const std::ptrdiff_t area : places_of(kept.rows.data->ids, labels.ids)) {
    const std::size_t row = kept.rows.data->rows[k].value_or(0);
    data.area[row] = area;
    whole.ids[row] = kept.rows.data->ids[k++];
  }
  const auto all = std::make_shared<const View>(std::move(whole));
  data.values = read_response(Field::named_or(all, task.response, option("response")), task);
  if (!task.denominator.empty())
    data.denominators = Field(all, task.denominator, option("denominator")).numbers();
  data.weights = task.weights.empty()
                     ? std::vector<double>(table->rows(), 1)
                     : Field(all, task.weights, option("weights")).weights(whole_design());
  if (task.weights.empty())
    labels.warnings.emplace_back("Without {weights}, every record has the weight 1."_m);

  std::vector<std::string> unused;
  if (!task.clusters.empty())
    data.clusters = read_labels({all, task.clusters, option("clusters")}, unused, task);
  if (!task.subsamples.empty())
    data.subsamples = read_labels({all, task.subsamples, option("subsamples")}, unused, task);
  labels.places["values"] = Field(all, task.response, option("response")).title();
  labels.places["clusters"] = task.clusters.empty() ? table->title() : option("clusters");
  labels.strata = {"all"};
  labels.places["strata"] = table->title();
  if (!task.strata.empty()) {
    const Field strata(all, task.strata, option("strata"));
    data.strata = read_labels(strata, labels.strata, task);
    labels.places["strata"] = strata.title();
  }
  read_known_totals(all, task, data);
  if (!task.replicate_weights.empty()) {
    for (const std::string& name : replicate_columns(*table, task)) {
      const std::vector<double> column =
          Field(all, name, option("replicate_weights")).complete_numbers(whole_design());
      if (column == data.weights &&
          name.find_first_of("123456789", task.replicate_weights.size()) == std::string::npos) {
        labels.warnings.emplace_back(
            "The column " + quote(name) +
            " holds the full sample's weights, and was not taken for a replicate.");
        continue;
      }
      data.replicate_weights.insert(data.replicate_weights.end(), column.begin(), column.end());
    }
  }
  labels.facts.push_back({"records", "Records", std::uint64_t{table->rows()}});
  report_dropped(kept.dropped, task, labels);
  return data;
}

}  // namespace analysis
