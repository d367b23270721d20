#pragma once

#include <cstddef>
#include <vector>

#include "analysis/input/labels.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// Rows of covariates. Areas are numbered in the order of their sorted ids, so that no random draw
/// depends on the order of the rows.
struct UnitRows {
  std::vector<std::ptrdiff_t> area{};
  std::vector<double> covariates{};  ///< Column after column.
  std::vector<double> weights{};
};

/// What a unit-level model is fitted to. A part that the request does not ask for is empty.
struct UnitData {
  Labels labels{};
  UnitRows units{};
  std::vector<double> response{};
  UnitRows others{};  ///< Those of `extra` or `population`.
  /// A value for each area, column after column. A mean that is not known is NaN.
  std::vector<double> means{};
  std::vector<double> deviations{};
  std::vector<double> population_sizes{};
  std::vector<double> exposure{};  ///< Of each unit.
};

/// Numbers the areas, and lists them for the output: those of `ids` as they first appear.
void set_areas(const std::vector<std::string>& ids, Labels& labels);
/// The direct estimate of each row of the output, and from those their standard errors.
std::vector<double> sample_means(const UnitData& data);
std::vector<double> sample_errors(const UnitData& data);

UnitData read_units(const Task& task);
/// The responses must be 0 or 1.
UnitData read_binary_units(const Task& task);
/// The responses must be counts.
UnitData read_unit_counts(const Task& task);

}  // namespace analysis
