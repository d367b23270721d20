#pragma once

#include <CLI/App.hpp>

#include "analysis/analysis.hpp"
#include "arguments/arguments.hpp"

namespace cli {

/// Gives a command a flag for each of its options, and those of the program's own. Parsing then
/// fills in `arguments`.
void declare_flags(CLI::App& app, const analysis::Command& command, Arguments& arguments);

}  // namespace cli
