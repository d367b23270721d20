#pragma once

#include <string>
#include <vector>

#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// Every name that --mspe takes.
std::vector<std::string> engine_names();

/// The engine that --mspe asks for, under its main name. `offered` lists those that the model has.
/// Refuses one that it lacks.
std::string choose_engine(const Options& options, const std::vector<std::string>& offered);

/// Puts the engine and its settings into the summary, with a warning for each option that it
/// ignores.
void describe_engine(const std::string& engine, const Options& options, Result& result);

}  // namespace cli
