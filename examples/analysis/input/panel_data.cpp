#include "analysis/input/panel_data.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "analysis/input/area_table.hpp"
#include "analysis/input/geography.hpp"
#include "analysis/input/periods.hpp"
#include "analysis/input/records.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

PanelData read_panel(const Task& task) {
  RecordTables tables(task);
  const Joined rows = tables.read(tables.table, {}, task).rows;
  const Field period = Field::named_or(rows.data, task.period, option("period"), "period");
  const Steps steps = read_periods(period, task);
  const std::vector<double>& periods = steps.counts;
  const std::vector<std::string>& ids = rows.data->ids;

  std::vector<std::size_t> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return std::tie(ids[a], periods[a], a) < std::tie(ids[b], periods[b], b);
  });
  Faults repeats;
  for (std::size_t k = 1; k < order.size(); ++k) {
    if (ids[order[k]] == ids[order[k - 1]] && periods[order[k]] == periods[order[k - 1]])
      repeats.add(period.describe(order[k]) + " repeats " + tables.table->place(order[k - 1]));
  }
  repeats.refuse(period.title(), "Give each area one row for each period.");

  // The model gets the sorted rows, and the output keeps the table's order.
  PanelData data{direct_estimates_of(rows.select(order), task)};
  Labels& labels = data.labels;
  const std::vector<double> sorted_direct = labels.direct;
  const std::vector<double> sorted_se = labels.direct_se;
  for (std::size_t k = 0; k < order.size(); ++k) {
    labels.direct[order[k]] = sorted_direct[k];
    labels.direct_se[order[k]] = sorted_se[k];
    labels.periods.emplace_back(period.date(k));
  }
  for (std::size_t& row : labels.rows) {
    row = order[row];
    data.period.push_back(static_cast<std::ptrdiff_t>(periods[row]));
  }
  const std::vector<std::string> areas = distinct(labels.areas);
  data.area = places_of(labels.areas, areas);
  labels.areas = areas;
  labels.ids = ids;
  labels.tables = {rows.data, rows.areas};
  for (const auto& [argument, field] : std::exchange(labels.fields, {}))
    labels.places[argument] = field.title();
  labels.facts.push_back({"periods", "Periods", std::uint64_t{distinct(labels.periods).size()}});
  if (!steps.unit.empty()) labels.facts.push_back({"period_unit", "Counted in", steps.unit});
  if (const std::size_t others = tables.listed ? tables.listed->others(ids).size() : 0;
      others > 0) {
    labels.warnings.push_back(
        "Areas of " + tables.listed->table().title() +
        " that are not predicted: " + std::to_string(others) +
        ". Give each a row with an empty response for every period that you want.");
  }
  add_geography(task, labels);
  return data;
}

}  // namespace analysis
