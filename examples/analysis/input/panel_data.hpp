#pragma once

#include <cstddef>
#include <vector>

#include "analysis/input/area_data.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// Direct estimates with a row for each area and period, sorted by both.
struct PanelData : AreaData {
  std::vector<std::ptrdiff_t> area{};
  std::vector<std::ptrdiff_t> period{};
};

PanelData read_panel(const Task& task);

}  // namespace analysis
