#pragma once

#include <string>

#include "analysis/result.hpp"

namespace analysis {

/// One page that needs no other file and no network. `call` is how the front was asked for
/// the result, as a user would type it.
std::string to_report(const Result& result, const Wording& wording, const std::string& call);

}  // namespace analysis
