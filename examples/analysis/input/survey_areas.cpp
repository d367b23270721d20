#include "analysis/input/survey_areas.hpp"

#include <utility>

#include "analysis/input/records.hpp"
#include "analysis/input/unlisted.hpp"

namespace analysis {

namespace {

/// The records that have an area.
std::shared_ptr<const View> view_of(const SurveyData& records,
                                    std::shared_ptr<const Source> table) {
  View view{std::move(table)};
  for (std::size_t row = 0; row < records.area.size(); ++row) {
    if (records.area[row] < 0) continue;
    view.rows.emplace_back(row);
    view.ids.push_back(records.labels.ids[static_cast<std::size_t>(records.area[row])]);
  }
  return std::make_shared<const View>(std::move(view));
}

}  // namespace

SurveyAreas read_survey_areas(const Task& task) {
  RecordTables tables(task);
  SurveyData records = read_survey(tables.table, tables.id_column, tables.spellings, task);
  Labels& labels = records.labels;
  if (!task.benchmark.empty() || !task.aggregate.empty())
    labels.records = {view_of(records, tables.table)};
  labels.population_size = task.population_size;
  // An area's first record stands for it in a message.
  View areas{tables.table, {records.first_rows.begin(), records.first_rows.end()}, labels.ids};
  if (!tables.listed) return {std::move(records), {std::make_shared<const View>(std::move(areas))}};

  for (const std::string& id : tables.listed->others(labels.ids)) {
    areas.ids.push_back(id);
    areas.rows.emplace_back();
  }
  labels.areas = labels.ids = areas.ids;
  const auto listed = tables.listed->join(areas);
  mark_unlisted(*listed, labels);
  labels.tables = {listed};
  std::vector<double> sizes;
  if (!task.population_size.empty()) {
    const Field field(listed, task.population_size, option("population_size"));
    sizes = population_sizes(listed, task);
    labels.fields.emplace("population_sizes", field);
  }
  return {std::move(records), {listed}, std::move(sizes)};
}

}  // namespace analysis
