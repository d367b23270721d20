#include <cmath>
#include <limits>

#include "analysis/input/area_data.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// The library judges the values. An area is unsampled if it has no count or, where
/// `size_may_be_zero`, no cases out of no trials.
AreaData read_counts(const Task& task, const std::string& column, const std::string& argument,
                     bool size_may_be_zero) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  const Joined areas = read_areas(task);
  const Field size_column = Field::named_or(areas.data, column, option(argument));
  const Field response = Field::named_or(areas.data, task.response, option("response"));
  AreaData data{.response = response.numbers(), .precision = size_column.numbers()};
  Faults lacking;
  for (std::size_t area = 0; area < areas.size(); ++area) {
    double& count = data.response[area];
    double& size = data.precision[area];
    if (!std::isnan(count) && std::isnan(size)) lacking.add(size_column.describe(area));
    if (std::isnan(count) || (size_may_be_zero && size == 0 && count == 0)) count = size = missing;
    data.labels.rows.push_back(area);
    data.labels.direct.push_back(count / size);
    data.labels.direct_se.push_back(
        std::sqrt(argument == "trials" ? count * (1 - count / size) : count) / size);
  }
  lacking.refuse(size_column.title() + " is missing where there is a count",
                 "Fill it in, or empty the count to make the area unsampled.");
  complete(data, areas, task, response, size_column, argument);
  return data;
}

}  // namespace

AreaData read_cases(const Task& task) { return read_counts(task, task.trials, "trials", true); }

AreaData read_events(const Task& task) {
  return read_counts(task, task.exposure, "exposure", false);
}

}  // namespace analysis
