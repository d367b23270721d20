#include "analysis/input/unlisted.hpp"

#include <algorithm>
#include <set>

#include "analysis/text/words.hpp"

namespace analysis {

namespace {

std::string counted(const std::set<std::string>& ids) {
  std::vector<std::string> quoted(ids.size());
  std::ranges::transform(ids, quoted.begin(), quote);
  return std::to_string(ids.size()) + " (" + join(quoted, 10) + ").";
}

}  // namespace

Joined without_unfittable(const Joined& rows, const std::vector<std::string>& columns,
                          const Task& task) {
  if (!rows.areas) return rows;
  const auto needed = std::ranges::find_if(columns, [&](const std::string& name) {
    return !name.empty() && rows.areas->table->has(name) &&
           (rows.areas_first || !rows.data->table->has(name));
  });
  if (needed == columns.end()) return rows;
  std::vector<std::size_t> listed;
  std::set<std::string> others;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (rows.areas->rows[row]) {
      listed.push_back(row);
    } else {
      others.insert(rows.data->ids[row]);
    }
  }
  if (others.empty()) return rows;
  task.notes.add("Unlisted areas that were left out of the fit too, since only " +
                 rows.areas->table->title() + " gives " + quote(*needed) + ": " + counted(others));
  return rows.select(listed);
}

std::vector<std::string> covariate_columns(const Task& task) {
  std::vector<std::string> columns = task.covariates;
  columns.insert(columns.end(), task.factors.begin(), task.factors.end());
  return columns;
}

void mark_unlisted(const View& areas, Labels& labels) {
  std::set<std::string> ids(labels.unlisted.begin(), labels.unlisted.end());
  for (std::size_t row = 0; row < areas.rows.size(); ++row) {
    if (!areas.rows[row]) ids.insert(areas.ids[row]);
  }
  labels.unlisted.assign(ids.begin(), ids.end());
}

std::vector<double> population_sizes(const std::shared_ptr<const View>& areas, const Task& task) {
  std::vector<std::size_t> listed;
  for (std::size_t row = 0; row < areas->rows.size(); ++row) {
    if (areas->rows[row]) listed.push_back(row);
  }
  const Field field(select_rows(*areas, listed), task.population_size, option("population_size"));
  std::vector<double> sizes(areas->rows.size(), 1e12);
  for (std::size_t k = 0;
       const double size : field.complete_numbers("Every area needs it, sampled or not."))
    sizes[listed[k++]] = size;
  return sizes;
}

void remove_unlisted(const Labels& labels, bool rows_are_areas, Result& result) {
  if (labels.unlisted.empty()) return;
  const std::set<std::string> unlisted(labels.unlisted.begin(), labels.unlisted.end());
  const auto listed = [&](const Sheet& sheet) {
    std::vector<bool> kept;
    for (const std::string& id : sheet.text("area")) kept.push_back(!unlisted.contains(id));
    return kept;
  };
  if (rows_are_areas) result.keep(listed(result));
  result.residuals.keep(listed(result.residuals));
  result.warnings.emplace_back(
      "Unlisted areas, which have no rows, but are among the summary's counts and averages: " +
      counted(unlisted));
}

}  // namespace analysis
