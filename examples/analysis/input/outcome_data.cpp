#include "analysis/input/outcome_data.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>
#include <utility>

#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// Takes a column's name from the front of a list: the longest that the table has, since a name may
/// hold commas itself.
std::string take_column(std::string& list, const Source& table) {
  std::size_t end = list.find(',');
  for (std::size_t other = end; other != std::string::npos;) {
    other = list.find(',', other + 1);
    if (table.has(list.substr(0, other))) end = other;
  }
  std::string name = list.substr(0, end);
  list.erase(0, end == std::string::npos ? end : end + 1);
  return name;
}

std::vector<std::string> listed_columns(std::string list, const Source& table,
                                        const std::string& purpose) {
  std::vector<std::string> names;
  while (!list.empty())
    names.push_back(table.names()[table.column(take_column(list, table), option(purpose))]);
  return names;
}

std::vector<std::string> outcome_names(const Task& task, const Source& table) {
  // The cost of a fit grows with the seventh power of their number.
  constexpr std::size_t most = 10;
  std::vector<std::string> names = listed_columns(task.response, table, "response");
  if (names.empty())
    throw Refusal("multivariate needs {response}, with a column for each outcome"_m);
  if (names.size() > most)
    throw Refusal("{response} lists more than the limit of "_m + std::to_string(most) + " columns");
  for (const std::string& name : names) {
    if (std::ranges::count(names, name) > 1)
      throw Refusal("{response} lists "_m + quote(name) + " twice");
  }
  return names;
}

/// For each outcome, the task of reading it alone.
std::vector<Task> outcome_tasks(const Task& task, const std::vector<std::string>& names,
                                const Source& table) {
  if (task.variance.empty() && task.se.empty() && task.margin.empty())
    throw Refusal(
        "multivariate needs one of {variance}, {se} and {margin}, with a column for each outcome"_m);
  std::vector<Task> tasks(names.size(), task);
  for (const auto& [purpose, member] : {std::pair{"variance", &Request::variance},
                                        {"se", &Request::se},
                                        {"margin", &Request::margin}}) {
    const std::vector<std::string> columns = listed_columns(task.*member, table, purpose);
    if (!columns.empty() && columns.size() != names.size()) {
      throw Refusal(option(purpose) + " needs one column for each of {response}: "_m + join(names) +
                    ". It has " + std::to_string(columns.size()) + ".");
    }
    for (std::size_t k = 0; k < columns.size(); ++k) {
      tasks[k].response = names[k];
      tasks[k].*member = columns[k];
    }
  }
  return tasks;
}

/// Takes "a:b=" from the front of a list, and returns the places of those outcomes.
std::pair<std::size_t, std::size_t> take_pair(std::string& list,
                                              const std::vector<std::string>& names) {
  for (std::size_t end = list.find('='); end != std::string::npos; end = list.find('=', end + 1)) {
    const std::string head(trim(std::string_view{list}.substr(0, end)));
    // As elsewhere, an exact name comes before one that differs in case.
    for (const bool exact : {true, false}) {
      for (std::size_t k = 0; k < names.size() * names.size(); ++k) {
        const std::size_t a = k / names.size();
        const std::size_t b = k % names.size();
        const std::string pair = names[a] + ":" + names[b];
        if (a == b || (exact ? head != pair : fold(head) != fold(pair))) continue;
        list.erase(0, end + 1);
        return {std::min(a, b), std::max(a, b)};
      }
    }
  }
  throw Refusal("{covariances} cannot have "_m + quote(list.substr(0, list.find(','))) +
                ". Write A:B=COLUMN, where A and B are two of {response}: "_m + join(names));
}

/// Enters one column of covariances, where both of its outcomes have an estimate.
void enter_covariances(const Field& column, std::size_t a, std::size_t b, bool transformed,
                       OutcomeData& data) {
  if (column.has_percent_signs())
    throw Refusal(column.title() +
                  " has percent signs, which leave the units of a covariance unclear. Write plain "
                  "numbers.");
  const std::size_t count = data.labels.outcome_names.size();
  const std::vector<double> values = column.numbers();
  Faults missing;
  for (std::size_t area = 0; area < values.size(); ++area) {
    const std::size_t first = area * count;
    if (std::isnan(data.response[first + a]) || std::isnan(data.response[first + b])) continue;
    if (std::isnan(values[area])) missing.add(column.describe(area));
    // A transform keeps the correlation.
    const auto factor = [&](std::size_t row) {
      return transformed ? std::sqrt(data.precision[row]) / data.labels.direct_se[row] : 1;
    };
    data.sampling_covariance[((first + a) * count) + b] =
        data.sampling_covariance[((first + b) * count) + a] =
            values[area] * factor(first + a) * factor(first + b);
  }
  missing.refuse(column.title() + " is missing where both of its responses are present",
                 "Write 0 if their sampling errors are independent.");
}

/// Returns the names of the columns.
std::vector<std::string> add_covariances(const Joined& areas, const Task& task, OutcomeData& data) {
  const std::vector<std::string>& names = data.labels.outcome_names;
  // A front may have split a name at its comma.
  std::string list;
  for (const std::string& part : task.covariances) list += (list.empty() ? "" : ",") + part;
  std::set<std::pair<std::size_t, std::size_t>> pairs;
  std::vector<std::string> columns;
  while (!list.empty()) {
    const auto [a, b] = take_pair(list, names);
    if (!pairs.emplace(a, b).second)
      throw Refusal("{covariances} has the pair "_m + quote(names[a] + ":" + names[b]) + " twice");
    const Field column(areas.data, take_column(list, *areas.data->table), option("covariances"));
    enter_covariances(column, a, b, !task.transform.empty(), data);
    columns.push_back(column.name());
  }
  data.labels.facts.push_back({"covariances", "Sampling covariances",
                               columns.empty() ? "none, so all are 0" : join(task.covariances)});
  return columns;
}

/// Puts each area's outcomes side by side.
OutcomeData interleave(const std::vector<AreaData>& parts, const std::vector<std::string>& names) {
  const Labels& first = parts.front().labels;
  OutcomeData data{{.labels = {.source = first.source,
                               .outcome_names = names,
                               .areas = first.areas,
                               .unlisted = first.unlisted},
                    .covariates = parts.front().covariates}};
  Labels& labels = data.labels;
  for (std::size_t area = 0; area < first.ids.size(); ++area) {
    for (std::size_t k = 0; k < parts.size(); ++k) {
      labels.rows.push_back(labels.ids.size());
      labels.ids.push_back(first.ids[area]);
      labels.outcomes.push_back(names[k]);
      labels.direct.push_back(parts[k].labels.direct[area]);
      labels.direct_se.push_back(parts[k].labels.direct_se[area]);
      data.response.push_back(parts[k].response[area]);
      data.precision.push_back(parts[k].precision[area]);
      for (std::size_t other = 0; other < parts.size(); ++other)
        data.sampling_covariance.push_back(other == k ? data.precision.back() : 0);
    }
  }
  for (std::size_t k = 0; k < parts.size(); ++k) {
    for (const std::string& term : first.covariates)
      labels.covariates.push_back(names[k] + ":" + term);
    for (const Message& warning : parts[k].labels.warnings)
      labels.warnings.push_back("For " + quote(names[k]) + ": " + warning);
  }
  return data;
}

}  // namespace

OutcomeData read_outcomes(const Task& task) {
  const Joined areas = read_areas(task);
  const std::vector<std::string> names = outcome_names(task, *areas.data->table);
  std::vector<AreaData> parts;
  std::vector<std::string> spreads;
  for (const Task& one : outcome_tasks(task, names, *areas.data->table)) {
    const Labels& labels = parts.emplace_back(direct_estimates_of(areas, one)).labels;
    const Field& spread = labels.fields.at("sampling_variance");
    if (labels.rows.size() < areas.size())
      throw Refusal(spread.title() +
                    " is 0 in an area that is flagged as exact, but multivariate needs a positive "
                    "definite sampling covariance. Leave such areas out.");
    spreads.push_back(spread.name());
  }
  OutcomeData data = interleave(parts, names);
  std::vector<std::size_t> area_of_row(data.labels.ids.size());
  for (std::size_t row = 0; row < area_of_row.size(); ++row) area_of_row[row] = row / names.size();
  const Joined rows = areas.select(area_of_row);
  data.labels.tables = {rows.areas, rows.data};
  std::ranges::copy(add_covariances(areas, task, data), std::back_inserter(spreads));
  std::ranges::transform(spreads, spreads.begin(), quote);
  data.labels.places = {{"data", data.labels.source + ", columns " + join(names)},
                        {"sampling_covariance", data.labels.source + ", columns " + join(spreads)}};
  return data;
}

}  // namespace analysis
