#pragma once

#include <string>
#include <vector>

#include "analysis/request.hpp"
#include "analysis/result.hpp"

namespace analysis {

struct AnyModel;

/// Every name that `mspe` takes, and `interval`.
std::vector<std::string> engine_names();
std::vector<std::string> interval_names();

/// The names of the engines that have this option as a setting.
std::vector<std::string> engines_taking(const std::string& name);

/// The names of the engines that the model can run.
std::vector<std::string> engines_of(const AnyModel& model);

/// Refuses what is wrong with `mspe` under any model.
void check_engine_names(const std::string& command, const Request& request);

/// The engines that `mspe` asks for, under their main names. Refuses one that the model lacks.
std::vector<std::string> choose_engines(const Request& request, const AnyModel& model);

/// Names the engines in the summary, with a warning for each option that none of them uses.
void describe_engines(const std::vector<std::string>& chosen, const AnyModel& model,
                      const Request& request, bool study, Result& result);

}  // namespace analysis
