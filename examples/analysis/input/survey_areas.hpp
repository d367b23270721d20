#pragma once

#include <vector>

#include "analysis/input/areas.hpp"
#include "analysis/input/survey_data.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// Survey records, and what the table of areas says of their areas and of the others.
struct SurveyAreas {
  SurveyData records;  ///< Its labels go on to the areas that only that table has.
  Joined areas;        ///< A row for each of those labels. No covariate is read from the records.
  std::vector<double> population_sizes{};  ///< Empty if the request names none.
};

SurveyAreas read_survey_areas(const Task& task);

}  // namespace analysis
