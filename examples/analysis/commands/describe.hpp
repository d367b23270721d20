#pragma once

#include <smallarea/core/flags.hpp>

#include "analysis/commands/fitted.hpp"
#include "analysis/result.hpp"

namespace analysis {

/// The model, its coefficients and its likelihood.
Result describe_fit(const Fitted& fitted);

/// Adds a warning for each kind of flag that calls for one.
void describe_flags(const sa::Flags& flags, Result& result);

/// Warns if the area variance is too uncertain for an interval that takes it as known.
void warn_of_normal_interval(const Fitted& fitted, Result& result);

}  // namespace analysis
