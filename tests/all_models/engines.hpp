#pragma once

#include <string>
#include <vector>

#include <smallarea/execution/openmp.hpp>

#include "engines/engines.hpp"

namespace test {

/// The model's engines, and `conditional` if it has that form of the telescoping bootstrap.
inline std::vector<std::string> engines_of(const cli::AnyModel& model) {
  std::vector<std::string> names = cli::engines_of(&model);
  if (model.offers(smallarea::Capability::hold) && model.offers(smallarea::Capability::posterior))
    names.emplace_back("conditional");
  return names;
}

/// With few replicates.
inline smallarea::Mspe run_engine(const smallarea::Fit<cli::AnyModel>& fit, const std::string& name,
                                  int threads) {
  cli::Options options;
  options.conditional = name == "conditional";
  options.replicates = options.conditional ? 2 : 16;
  options.inner_replicates = 2;
  if (!fit.model().offers(smallarea::Capability::m1)) options.m1_draws = 16;
  std::vector<cli::Fact> facts;
  return smallarea::mspe(
      fit,
      cli::make_engine(options.conditional ? "telescoping" : name, fit.model(), options, facts),
      smallarea::OpenMp{threads});
}

}  // namespace test
