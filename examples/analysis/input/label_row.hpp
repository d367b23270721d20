#pragma once

#include "analysis/input/source.hpp"

namespace analysis {

/// Whether the first row describes the columns, as in the US Census Bureau's downloads: it has no
/// number, no cell that comes again below it, and words of their own above all columns of numbers.
bool starts_with_labels(const Source& table);

}  // namespace analysis
