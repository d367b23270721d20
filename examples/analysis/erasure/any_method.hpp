#pragma once

#include <cstdint>
#include <functional>

#include <smallarea/core/fit.hpp>
#include <smallarea/execution/executor.hpp>

#include "analysis/erasure/any_model.hpp"

namespace analysis {

/// An engine or a resampling interval that is chosen at run time.
template <class Outcome>
struct AnyMethod {
  std::uint64_t seed = 1;
  std::function<Outcome(const sa::Fit<AnyModel>&, sa::ExecutorRef, std::uint64_t)> call{};

  [[nodiscard]] Outcome run(const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor) const {
    return call(fit, executor, seed);
  }
};

}  // namespace analysis
