#pragma once

#include <optional>

#include "options.hpp"

namespace cli {

/// Parses the command line. Gives nothing if it has printed the help or the version.
std::optional<Options> parse_arguments(int count, const char* const* arguments);

}  // namespace cli
