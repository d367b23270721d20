#include "analysis/input/groups.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <unordered_map>
#include <utility>

#include "analysis/input/records.hpp"
#include "analysis/maps/atlas.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

namespace sa = smallarea;

/// The first record of each of the output's areas.
Field first_records(const std::shared_ptr<const View>& records, const Labels& labels,
                    const std::string& name, const Message& purpose) {
  const Field all(records, name, purpose);
  std::unordered_map<std::string_view, std::size_t> first;
  Faults faults;
  for (std::size_t row = 0; row < all.size(); ++row) {
    const std::size_t other = first.try_emplace(records->id(row), row).first->second;
    if (all.cell(row) != all.cell(other) && fold(all.cell(row)) != fold(all.cell(other)))
      faults.add(all.describe(row) + ", after " + quote(all.cell(other)));
  }
  faults.refuse(all.title() + " varies within areas",
                purpose + " needs one value an area, here or in {areas}."_m);
  View view{.table = records->table, .ids = labels.ids};
  for (const std::string& id : labels.ids)
    view.rows.push_back(first.contains(id) ? records->row(first.at(id)) : std::nullopt);
  return {std::make_shared<const View>(std::move(view)), name, purpose};
}

bool has_column(const Labels& labels, const std::string& name) {
  const auto has = [&](const auto& view) { return view && view->table->has(name); };
  return std::ranges::any_of(labels.tables, has) || std::ranges::any_of(labels.records, has);
}

/// The output's rows in groups, within their periods, outcomes or indicators. Groups are numbered
/// in sorted order, so that no random draw depends on the order of the rows.
struct RowGroups {
  std::vector<std::string> names{};  ///< Of each row's group.
  std::vector<sa::Index> group{};    ///< `no_group` for an unlisted area.
  std::vector<std::size_t> first{};  ///< Each group's first row.
  std::vector<double> weights{};

  [[nodiscard]] std::size_t first_of(std::size_t row) const {
    return first[static_cast<std::size_t>(group[row])];
  }
};

std::string part_of(const Labels& labels, std::size_t row) {
  if (!labels.periods.empty()) return labels.periods[row];
  if (!labels.indicators.empty()) return labels.indicators[row];
  return labels.outcomes.empty() ? "" : labels.outcomes[row];
}

bool is_listed(const Labels& labels, std::size_t row) {
  return !std::ranges::binary_search(labels.unlisted, labels.ids[row]);
}

std::vector<double> read_weights(const std::string& kind, const std::string& own,
                                 const std::string& other, Labels& labels) {
  std::string name = own.empty() ? other : own;
  if (name.empty()) name = labels.population_size;
  const Message purpose = option(kind + "_weights");
  const char* const usual = labels.weights.empty() ? "equal" : "the census's";
  labels.facts.push_back({kind + "_weights", "Its weights", name.empty() ? usual : name});
  if (name.empty() && !labels.weights.empty()) return labels.weights;
  std::vector<double> weights(labels.ids.size(), 1);
  if (name.empty()) {
    labels.warnings.push_back("Without " + purpose +
                              ", every area counts the same, whatever its population.");
    return weights;
  }
  const Field field = row_field(labels, name, purpose);
  weights = field.numbers();
  Faults faults;
  for (std::size_t row = 0; row < weights.size(); ++row) {
    if (is_listed(labels, row) && (std::isnan(weights[row]) || weights[row] <= 0))
      faults.add(field.describe(row));
  }
  faults.refuse(field.title() + " has weights that are missing or not positive",
                purpose + " needs one for every area, sampled or not, such as its population.");
  return weights;
}

/// Without a column, all the areas are one group.
RowGroups group_rows(const std::string& column, const Message& purpose, const Task& task,
                     const Labels& labels) {
  RowGroups rows{std::vector<std::string>(labels.ids.size(), "all")};
  if (!column.empty()) {
    const Field field = row_field(labels, column, purpose);
    Spellings spellings(task);
    rows.names = field.labels(spellings);
    Faults faults;
    for (std::size_t row = 0; row < field.size(); ++row) {
      if (is_listed(labels, row) && field.missing(row)) faults.add(field.describe(row));
    }
    faults.refuse(field.title() + " has missing values",
                  purpose + " needs the group of every area, sampled or not.");
  }
  std::map<std::pair<std::string, std::string>, std::vector<std::size_t>> members;
  for (std::size_t row = 0; row < labels.ids.size(); ++row) {
    if (is_listed(labels, row)) members[{rows.names[row], part_of(labels, row)}].push_back(row);
  }
  rows.group.assign(labels.ids.size(), sa::no_group);
  for (const auto& [key, own] : members) {
    for (const std::size_t row : own) rows.group[row] = std::ssize(rows.first);
    rows.first.push_back(own.front());
  }
  return rows;
}

/// The rows outside the model are known exactly.
sa::Groups of_targets(const RowGroups& rows, const Labels& labels) {
  std::vector<bool> modelled(labels.ids.size());
  std::vector<sa::Index> group;
  std::vector<double> weights;
  for (const std::size_t row : labels.rows) {
    modelled[row] = true;
    group.push_back(rows.group[row]);
    weights.push_back(rows.weights[row]);
  }
  std::vector<sa::Index> known;
  std::vector<double> known_weights;
  std::vector<double> values;
  for (std::size_t row = 0; row < modelled.size(); ++row) {
    if (modelled[row] || rows.group[row] == sa::no_group) continue;
    known.push_back(rows.group[row]);
    known_weights.push_back(rows.weights[row]);
    values.push_back(labels.direct[row]);
  }
  return {group, array_of(weights), {known, array_of(known_weights), array_of(values)}};
}

Message describe_group(const RowGroups& rows, const Labels& labels, std::size_t row) {
  const std::string part = part_of(labels, row);
  return "group " + quote(rows.names[row]) + (part.empty() ? "" : " in " + quote(part)) +
         ", which has area " + quote(labels.ids[row]);
}

/// One value a group, from a column of that name or else from a number.
Eigen::ArrayXd group_values(const std::string& text, const std::string& name, const RowGroups& rows,
                            const Labels& labels) {
  const Numeral numeral = read_numeral(text);
  if ((numeral.with_point || numeral.with_comma) && !has_column(labels, text)) {
    if (!numeral.with_point || numeral.percent || text.find(',') != std::string::npos)
      throw Refusal(option(name) + " cannot be " + quote(text) +
                    ". Write a plain number, as 1234.5.");
    return Eigen::ArrayXd::Constant(std::ssize(rows.first), *numeral.with_point);
  }
  const Field field = row_field(labels, text, option(name));
  const std::vector<double> values = field.numbers();
  Faults lacking;
  Faults varying;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (rows.group[row] == sa::no_group) continue;
    if (std::isnan(values[row])) lacking.add(field.describe(row));
    if (values[row] != values[rows.first_of(row)])
      varying.add(field.describe(row) + ", where group " + quote(rows.names[row]) + " began with " +
                  quote(field.cell(rows.first_of(row))));
  }
  lacking.refuse(field.title() + " has missing values",
                 "Repeat a group's figure in each of its rows.");
  varying.refuse(
      field.title() + " varies within a group",
      option(name) + " needs one figure a group. Name the groups in {benchmark_groups}."_m);
  return sa::detail::tabulate(std::ssize(rows.first), [&](sa::Index group) {
    return values[rows.first[static_cast<std::size_t>(group)]];
  });
}

/// An internal benchmark needs a direct estimate in each group, and an external one an area to
/// move.
void require_members(const RowGroups& rows, const sa::Groups& groups, bool internal,
                     const Labels& labels) {
  std::vector<bool> usable(rows.first.size());
  for (std::size_t row = 0; row < rows.group.size(); ++row) {
    if (rows.group[row] == sa::no_group) continue;
    if (internal ? !std::isnan(labels.direct[row]) : !groups.members(rows.group[row]).empty())
      usable[static_cast<std::size_t>(rows.group[row])] = true;
  }
  Faults faults;
  for (std::size_t group = 0; group < usable.size(); ++group) {
    if (!usable[group]) faults.add(describe_group(rows, labels, rows.first[group]));
  }
  faults.refuse(
      internal ? "{benchmark=direct} has no direct estimate for groups without a sampled area"_m
               : "{benchmark} cannot move groups whose areas are all known exactly"_m,
      internal
          ? "Merge each with another in {benchmark_groups}, or give {benchmark} a column of figures."_m
          : "Merge each with another in {benchmark_groups}."_m);
}

/// A total in place of a mean, or one figure for all the groups, would pass unnoticed.
void warn_of_figures(const Eigen::ArrayXd& figures, const RowGroups& rows, const Task& task,
                     Labels& labels) {
  std::map<std::string, std::pair<double, double>> seen;
  for (std::size_t row = 0; row < labels.ids.size(); ++row) {
    const double direct = labels.direct[row];
    if (std::isnan(direct)) continue;
    auto& [least, most] = seen.try_emplace(part_of(labels, row), direct, direct).first->second;
    least = std::min(least, direct);
    most = std::max(most, direct);
  }
  for (sa::Index group = 0; const std::size_t row : rows.first) {
    const double figure = figures[group++];
    const auto range = seen.find(part_of(labels, row));
    if (range == seen.end() || (range->second.first <= figure && figure <= range->second.second))
      continue;
    labels.warnings.push_back("The {benchmark} "_m + digits_of(figure) + " of " +
                              describe_group(rows, labels, row) +
                              ", lies outside the range of all the direct estimates. It must be a "
                              "mean, not a total, and in their units.");
    break;
  }
  if (std::ranges::count(rows.names, rows.names.front()) < std::ssize(rows.names) &&
      !has_column(labels, task.benchmark)) {
    labels.warnings.push_back(
        "Every group is moved to the same figure. For one of its own, give {benchmark} a column."_m);
  }
}

}  // namespace

Field row_field(const Labels& labels, const std::string& name, const Message& purpose) {
  std::shared_ptr<const View> last;
  for (const auto& view : labels.tables) {
    if (view && view->table->has(name)) return {view, name, purpose};
    if (view) last = view;
  }
  for (const auto& view : labels.records) {
    if (view && view->table->has(name)) return first_records(view, labels, name, purpose);
    if (!last) last = view;
  }
  // It refuses, and names the columns that there are.
  return {last, name,
          last->table->task().areas ? purpose : purpose + ", and there is no {areas}"_m};
}

sa::Benchmark read_benchmark(const Task& task, Labels& labels) {
  const std::string method = task.benchmark_method.empty() ? "ratio" : task.benchmark_method;
  labels.facts.push_back({"benchmark", "Benchmark", task.benchmark});
  labels.facts.push_back({"benchmark_method", "Its method", method});
  RowGroups rows = group_rows(task.benchmark_groups, option("benchmark_groups"), task, labels);
  labels.facts.push_back({"benchmark_groups", "Its groups", std::uint64_t{rows.first.size()}});
  rows.weights = read_weights("benchmark", task.benchmark_weights, task.aggregate_weights, labels);
  sa::Benchmark benchmark{of_targets(rows, labels)};
  require_members(rows, benchmark.groups, task.benchmark == "direct", labels);
  if (task.benchmark != "direct") {
    benchmark.figures = group_values(task.benchmark, "benchmark", rows, labels);
    warn_of_figures(benchmark.figures, rows, task, labels);
  }
  if (!task.benchmark_variance.empty()) {
    benchmark.variances = group_values(task.benchmark_variance, "benchmark_variance", rows, labels);
    labels.facts.push_back({"benchmark_variance", "Its variance", task.benchmark_variance});
  }
  if (method == "difference") benchmark.method = sa::BenchmarkMethod::difference;
  if (method == "mspe") benchmark.method = sa::BenchmarkMethod::mspe;
  labels.places["method"] = option("benchmark_method", method);
  labels.places["groups"] = option("benchmark_groups");
  labels.places["figures"] = option("benchmark");
  labels.places["variances"] = option("benchmark_variance");
  return benchmark;
}

Aggregates read_aggregates(const Task& task, Labels& labels) {
  RowGroups rows = group_rows(task.aggregate, option("aggregate"), task, labels);
  labels.facts.push_back({"aggregate", "Aggregate", task.aggregate});
  rows.weights = read_weights("aggregate", task.aggregate_weights, task.benchmark_weights, labels);
  const sa::Groups all(rows.group, array_of(rows.weights));
  const Eigen::ArrayXd direct = all.means(array_of(labels.direct));
  const Eigen::ArrayXd variance = all.variances(array_of(labels.direct_se).square());

  Labels shown{.rows = std::vector<std::size_t>(rows.first.size()), .range = labels.range};
  for (std::size_t row = 0; row < labels.ids.size(); ++row) {
    const sa::Index group = rows.group[row];
    if (group == sa::no_group || rows.first_of(row) != row) continue;
    shown.rows[static_cast<std::size_t>(group)] = shown.ids.size();
    shown.ids.push_back(rows.names[row]);
    if (!labels.periods.empty()) shown.periods.push_back(labels.periods[row]);
    if (!labels.outcomes.empty()) shown.outcomes.push_back(labels.outcomes[row]);
    if (!labels.indicators.empty()) shown.indicators.push_back(labels.indicators[row]);
    shown.direct.push_back(direct[group]);
    shown.direct_se.push_back(std::sqrt(variance[group]));
  }
  if (labels.atlas) {
    Atlas atlas = *labels.atlas;
    for (std::size_t row = 0; const std::ptrdiff_t area : places_of(labels.ids, atlas.ids)) {
      if (const sa::Index group = rows.group[row++]; group != sa::no_group)
        atlas.members.emplace_back(area, shown.rows[static_cast<std::size_t>(group)]);
    }
    shown.atlas = std::make_shared<const Atlas>(std::move(atlas));
  }
  return {of_targets(rows, labels), std::move(shown)};
}

}  // namespace analysis
