#include "analysis/input/survey_areas.hpp"

#include <utility>

#include "analysis/input/records.hpp"
#include "analysis/input/unlisted.hpp"

namespace analysis {

SurveyAreas read_survey_areas(const Task& task) {
  RecordTables tables(task);
  SurveyData records = read_survey(tables.table, tables.id_column, tables.spellings, task);
  Labels& labels = records.labels;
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
  std::vector<double> sizes;
  if (!task.population_size.empty()) {
    const Field field(listed, task.population_size, option("population_size"));
    sizes = population_sizes(listed, task);
    labels.fields.emplace("population_sizes", field);
  }
  return {std::move(records), {listed}, std::move(sizes)};
}

}  // namespace analysis
