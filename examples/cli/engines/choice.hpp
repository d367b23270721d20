#pragma once

#include <string>
#include <vector>

#include "options.hpp"
#include "output/result.hpp"

namespace cli {

struct AnyModel;

/// Every name that --mspe takes.
std::vector<std::string> engine_names();

/// The engines that --mspe asks for, under their main names. Refuses one that the model lacks.
std::vector<std::string> choose_engines(const Options& options, const AnyModel& model);

/// Names the engines in the summary, with a warning for each option that none of them uses.
void describe_engines(const std::vector<std::string>& engines, const Options& options,
                      Result& result);

}  // namespace cli
