#pragma once

#include <string>
#include <vector>

#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// Every name that --mspe takes.
std::vector<std::string> engine_names();

/// The engines that --mspe asks for, under their main names. `offered` lists those that the model
/// has. Refuses one that it lacks.
std::vector<std::string> choose_engines(const Options& options,
                                        const std::vector<std::string>& offered);

/// Names the engines in the summary, with a warning for each option that none of them uses.
void describe_engines(const std::vector<std::string>& engines, const Options& options,
                      Result& result);

}  // namespace cli
