#pragma once

#include <string>

#include "analysis/request/task.hpp"

namespace analysis {

/// Refuses all that is wrong with the request, whatever its tables hold, and fills in its defaults.
Task settle(const std::string& command, const Request& request);

/// The options that shaped a kept fit, with the others from `further`. Refuses a change of the
/// first kind.
Request continued(const std::string& command, const Request& kept, const Request& further);

/// Of a request for `survey`: what `estimate` would need to fit the model to the areas' means.
Request model_part(const Request& request);

}  // namespace analysis
