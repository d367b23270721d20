#pragma once

#include <cstdint>
#include <functional>

#include <smallarea/intervals/interval.hpp>

#include "models/any_model.hpp"
#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// A resampling interval that is chosen at run time.
struct AnyInterval {
  std::uint64_t seed = 1;
  std::function<sa::Intervals(const sa::Fit<AnyModel>&, sa::ExecutorRef, std::uint64_t)> call{};

  [[nodiscard]] sa::Intervals run(const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor) const {
    return call(fit, executor, seed);
  }
};

/// The interval that the options ask for; its `call` is empty for a normal one. Adds its settings
/// to `facts`.
AnyInterval make_interval(const Options& options, std::vector<Fact>& facts);

}  // namespace cli
