#pragma once

#include <functional>
#include <string>
#include <vector>

#include <smallarea/core/mspe.hpp>

#include "models/any_model.hpp"
#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// An engine that is chosen at run time.
struct AnyEngine {
  std::function<sa::Mspe(const sa::Fit<AnyModel>&, sa::ExecutorRef)> run;
};

/// The names of the engines that the model can run.
std::vector<std::string> engines_of(const AnyModel& model);

/// The engine of that name, as the options set it up. Adds its settings to `facts`.
AnyEngine make_engine(const std::string& name, const AnyModel& model, const Options& options,
                      std::vector<Fact>& facts);

}  // namespace cli
