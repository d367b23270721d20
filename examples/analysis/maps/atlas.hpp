#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "analysis/table.hpp"

namespace analysis {

/// The shapes of a run's areas.
struct Atlas {
  std::vector<std::string> ids{};
  std::vector<Shape> shapes{};
  bool geographic = false;  ///< The coordinates are longitudes and latitudes.
  /// Under `aggregate`: for each row that the areas would have in the output, its area's place here
  /// and its group's row.
  std::vector<std::pair<std::size_t, std::size_t>> members{};
};

}  // namespace analysis
