#pragma once

#include <string>
#include <vector>

#include <smallarea/execution/openmp.hpp>

#include "analysis/engines/choice.hpp"
#include "analysis/engines/table.hpp"

namespace test {

/// The model's engines, and `conditional` if it has that form of the telescoping bootstrap.
inline std::vector<std::string> methods_of(const analysis::AnyModel& model) {
  std::vector<std::string> names = analysis::engines_of(model);
  if (model.offers(smallarea::Capability::hold) && model.offers(smallarea::Capability::posterior))
    names.emplace_back("conditional");
  return names;
}

/// With few replicates.
inline smallarea::Mspe run_engine(const smallarea::Fit<analysis::AnyModel>& fit,
                                  const std::string& name, int threads) {
  analysis::Request request;
  request.conditional = name == "conditional";
  request.replicates = request.conditional || name == "lohr-rao-bootstrap" ? 2 : 16;
  request.inner_replicates = 2;
  if (!fit.model().offers(smallarea::Capability::m1)) request.m1_draws = 16;
  std::vector<analysis::Fact> facts;
  return smallarea::mspe(fit,
                         analysis::make_engine(request.conditional ? "telescoping" : name,
                                               fit.model(), request, facts),
                         smallarea::OpenMp{threads});
}

}  // namespace test
