#pragma once

#include <cstdint>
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
  std::uint64_t seed = 0;
  std::function<sa::Mspe(const sa::Fit<AnyModel>&, sa::ExecutorRef, std::uint64_t)> call{};

  [[nodiscard]] sa::Mspe run(const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor) const {
    return call(fit, executor, seed);
  }
};

/// The names of the engines that the model can run.
std::vector<std::string> engines_of(const AnyModel& model);

/// The engine of that name, as the options set it up. Adds its settings to `facts`.
AnyEngine make_engine(const std::string& name, const AnyModel& model, const Options& options,
                      std::vector<Fact>& facts);

}  // namespace cli
