#pragma once

#include <string>

#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// One page that needs no other file and no network.
std::string to_report(const Result& result, const Options& options);

}  // namespace cli
