#pragma once

#include <benchmark/benchmark.h>

#include <smallarea/core/types.hpp>

namespace bench {

/// Times `work`, and reports the seconds for each of the `items` things that one call does.
template <class Work>
void time_each(benchmark::State& state, const char* item, smallarea::Index items,
               const Work& work) {
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(work());
  state.counters[item] =
      benchmark::Counter(static_cast<double>(items), benchmark::Counter::kIsIterationInvariantRate |
                                                         benchmark::Counter::kInvert);
}

}  // namespace bench
