#pragma once

#include "input/area_table.hpp"
#include "input/covariates.hpp"
#include "input/unit_data.hpp"
#include "options.hpp"

namespace cli {

/// Adds what the table of areas says of each population to `data`, which has its units. `table` may
/// be null.
void read_populations(const Joined& sample, const AreaTable* table, const Terms& terms,
                      const Options& options, UnitData& data);

}  // namespace cli
