#pragma once

// What a front calls. Typed columns and a request go in; a table, a summary, a report and a kept
// fit come out. Nothing here prints, opens a file or exits.

#include <string>
#include <vector>

#include "analysis/execution.hpp"
#include "analysis/message.hpp"
#include "analysis/request.hpp"
#include "analysis/result.hpp"
#include "analysis/table.hpp"

namespace analysis {

struct Command {
  std::string name;
  std::string purpose;
  bool fits_model = true;  ///< If so, its result has a kept fit and a report.
};

const std::vector<Command>& commands();

/// Checks the request and runs the command. Throws `Refusal`, `Failure` or `Cancelled`.
Result run(const std::string& command, const Request& request, const Execution& execution = {});

/// Gives the fit that a result has kept to further engines, intervals or a study. `request` needs
/// only their options.
Result run(const std::string& command, const Result& earlier, const Request& request,
           const Execution& execution = {});

/// The refusals of `run` that do not depend on what the tables hold, for a front that would rather
/// know before it loads them.
void check(const std::string& command, const Request& request);

}  // namespace analysis
