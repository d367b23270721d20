#pragma once

#include <CLI/App.hpp>

#include "options.hpp"

namespace cli {

/// Gives a command its options and their help. Parsing then fills in `options`.
void declare_options(CLI::App& command, Options& options);

}  // namespace cli
