#pragma once

#include <smallarea/core/fit.hpp>

#include "input/labels.hpp"
#include "models/any_model.hpp"
#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// Puts the model, its coefficients and its likelihood into the summary.
void describe_fit(const sa::Fit<AnyModel>& fit, const sa::Summary& summary, const Labels& labels,
                  const Options& options, Result& result);

/// Adds a warning for each kind of flag that calls for one.
void describe_flags(const sa::Flags& flags, Result& result);

}  // namespace cli
