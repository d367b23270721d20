#pragma once

#include <optional>
#include <string>
#include <vector>

#include <smallarea/models/empirical_best_types.hpp>

#include "analysis/input/labels.hpp"

namespace analysis {

/// A sample and its census. Areas and subareas are numbered in the order of their sorted ids.
struct CensusData {
  Labels labels{};  ///< With a row for each area.
  smallarea::CensusSample sample{};
  std::vector<double> response{};
  smallarea::Census census{};
  std::vector<std::string> subareas{};
  std::optional<double> poverty_line{};  ///< Unless the census has lines.
};

CensusData read_census(const Task& task);

}  // namespace analysis
