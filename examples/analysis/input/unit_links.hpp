#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "analysis/input/view.hpp"

namespace analysis {

/// Each sampled unit's row of the census, by `unit_id`, and -1 in an `unlisted` area. Refuses an id
/// that is missing or repeated, and a unit that the census does not have in the same area.
std::vector<std::ptrdiff_t> link_units(const std::shared_ptr<const View>& sample,
                                       const std::shared_ptr<const View>& census,
                                       const std::vector<std::string>& unlisted, const Task& task);

}  // namespace analysis
