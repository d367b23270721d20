#pragma once

#include "analysis/erasure/any_model.hpp"
#include "analysis/input/panel_data.hpp"
#include "analysis/result.hpp"

namespace analysis {

// Rao-Yu with neighbours is compiled beside the other spatial model.

Prepared make_spatial_rao_yu(const PanelData& data, const Request& request);
void describe_structure(const Fitted& fitted, Result& result);

}  // namespace analysis
