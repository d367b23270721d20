#pragma once

#include <vector>

#include <smallarea/models/bayesian.hpp>

#include "analysis/erasure/erase.hpp"
#include "analysis/request.hpp"

namespace analysis {

/// As `prepare`, but averaged over the variances if the request asks for that. Its checks let it do
/// so only for a model that can be.
template <class Model>
Prepared prepare_as_asked(const Model& model, const std::vector<double>& response,
                          [[maybe_unused]] const Request& request,
                          [[maybe_unused]] const sa::Bayes& prior = {}) {
  if constexpr (sa::TakesBayes<Model>) {
    if (request.fit == "bayes") return prepare(sa::Bayesian<Model>{model, prior}, response);
  }
  return prepare(model, response);
}

}  // namespace analysis
