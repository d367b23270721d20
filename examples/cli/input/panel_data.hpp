#pragma once

#include <cstddef>
#include <vector>

#include "input/area_data.hpp"
#include "options.hpp"

namespace cli {

/// Direct estimates with a row for each area and period, sorted by both.
struct PanelData : AreaData {
  std::vector<std::ptrdiff_t> area{};
  std::vector<std::ptrdiff_t> period{};
};

PanelData read_panel(const Options& options);

}  // namespace cli
