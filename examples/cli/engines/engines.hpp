#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <smallarea/core/mspe.hpp>

#include "engines/any_method.hpp"
#include "models/any_model.hpp"
#include "options.hpp"
#include "output/result.hpp"

namespace cli {

using AnyEngine = AnyMethod<sa::Mspe>;

/// The names of the engines that the model can run, or of them all if it is null.
std::vector<std::string> engines_of(const AnyModel* model);

/// The engine of that name, as the options set it up. Adds its settings to `facts`.
AnyEngine make_engine(const std::string& name, const AnyModel& model, const Options& options,
                      std::vector<Fact>& facts);

}  // namespace cli
