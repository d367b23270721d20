#pragma once

#include <functional>
#include <string>
#include <vector>

#include "input/area_data.hpp"
#include "input/labels.hpp"
#include "input/panel_data.hpp"
#include "input/unit_data.hpp"
#include "options.hpp"

namespace cli {

struct Prepared;

/// What the files say, and how to make the model of it.
struct Input {
  Labels labels;
  std::function<Prepared()> prepare;
};

std::vector<std::string> model_names();

/// Reads the files for the model that the options name. Refuses options that it cannot use, and
/// fills in the defaults of the model's options.
Input read_input(Options& options);

// A translation unit for each family of models keeps builds parallel.
Prepared make_fay_herriot(const AreaData& data, const Options& options);
Prepared make_laplace(const AreaData& data, const Options& options);
Prepared make_shifted_exponential(const AreaData& data, const Options& options);
Prepared make_unmatched_lognormal(const AreaData& data, const Options& options);
Prepared make_binomial(const AreaData& data, const Options& options);
Prepared make_poisson(const AreaData& data, const Options& options);
Prepared make_nested_error(const UnitData& data, const Options& options);
Prepared make_unit_logit(const UnitData& data, const Options& options);
Prepared make_random_slopes(const UnitData& data, const Options& options);
Prepared make_rao_yu(const PanelData& data, const Options& options);

}  // namespace cli
