#pragma once

#include "analysis/input/area_table.hpp"
#include "analysis/input/covariates.hpp"
#include "analysis/input/unit_data.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// Adds what the table of areas says of each population to `data`, which has its units. `table` may
/// be null. A `linear` model needs every mean.
void read_populations(const Joined& sample, const AreaTable* table, const Terms& terms,
                      const Task& task, bool linear, UnitData& data);

}  // namespace analysis
