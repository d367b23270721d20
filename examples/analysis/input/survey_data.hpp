#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "analysis/input/labels.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// Survey records. Labels are numbered in their sorted order, so that no random draw depends on the
/// order of the rows. A part that the request does not ask for is empty.
struct SurveyData {
  Labels labels{};
  std::vector<double> weights{};
  std::vector<std::ptrdiff_t> strata{};
  std::vector<std::ptrdiff_t> clusters{};
  std::vector<std::ptrdiff_t> subsamples{};
  std::vector<std::ptrdiff_t> area{};  ///< -1 for a dropped row, which stays in the design.
  std::vector<double> values{};
  std::vector<double> denominators{};
  std::vector<double> replicate_weights{};  ///< Column after column.
  std::vector<double> fpc{};
  std::vector<std::vector<std::ptrdiff_t>> post_strata{};
  /// Of each area that the table names, even if all its rows were dropped.
  std::vector<std::size_t> first_rows{};
};

SurveyData read_survey(const Task& task);
SurveyData read_survey(const std::shared_ptr<const Source>& table, const std::string& id_column,
                       Spellings& spellings, const Task& task);

}  // namespace analysis
