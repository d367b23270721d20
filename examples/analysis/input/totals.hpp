#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "analysis/input/source.hpp"

namespace analysis {

/// The rows that are labelled as totals, in order, unless the task refuses or keeps them.
std::vector<std::size_t> totals_to_drop(const Source& table, const std::string& id_column);

}  // namespace analysis
