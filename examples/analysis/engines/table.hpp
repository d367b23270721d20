#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <smallarea/core/mspe.hpp>

#include "analysis/erasure/any_method.hpp"
#include "analysis/erasure/any_model.hpp"
#include "analysis/request.hpp"
#include "analysis/result.hpp"

namespace analysis {

using AnyEngine = AnyMethod<sa::Mspe>;

/// All that is known of one engine. Help, checks and refusals come from it.
struct EngineEntry {
  /// Another name, and the estimators under which the engine's formula is known by it.
  struct Alias {
    std::string name;
    std::vector<std::string> fits;
  };

  std::string name;
  std::vector<Alias> aliases;
  std::vector<sa::Capability> needs;
  std::vector<std::string> options;     ///< Those that are its settings.
  std::vector<std::string> m1_options;  ///< Those of them that act only where M1 is simulated.
  /// Sets it up as the request asks, and adds its settings to the facts.
  AnyEngine (*make)(const AnyModel&, const Request&, std::vector<Fact>&);
};

const std::vector<EngineEntry>& engines();

/// The engine of that name, as the request sets it up. Adds its settings to `facts`.
AnyEngine make_engine(const std::string& name, const AnyModel& model, const Request& request,
                      std::vector<Fact>& facts);

}  // namespace analysis
