#pragma once

#include <functional>

#include <smallarea/core/fit.hpp>
#include <smallarea/core/summary.hpp>

#include "input/labels.hpp"
#include "models/any_model.hpp"
#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// What a command works on.
struct Problem {
  const Options* options;
  const Labels* labels;
  const sa::Fit<AnyModel>* fit;
  const sa::Summary* summary;
};

/// Reads the files, fits the model, describes the fit, and runs the command. An error of the
/// library comes out with the user's names for its columns and areas.
Result with_model(Options options, const std::function<void(const Problem&, Result&)>& command);

}  // namespace cli
