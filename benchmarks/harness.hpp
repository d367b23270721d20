#pragma once

#include <string>

#include <benchmark/benchmark.h>

#include <smallarea/engines.hpp>

namespace bench {

namespace sa = smallarea;

/// Times `work`, and reports the seconds for each of the `items` things that one call does.
template <class Work>
void time_each(benchmark::State& state, const char* item, sa::Index items, const Work& work) {
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(work());
  state.counters[item] =
      benchmark::Counter(static_cast<double>(items), benchmark::Counter::kIsIterationInvariantRate |
                                                         benchmark::Counter::kInvert);
}

/// Times the engines on what `make()` fits. A model without M1 gets Lohr and Rao's jackknife, and
/// 1,000 draws for Lahiri-Maiti.
template <class Make>
bool add_engines(const std::string& name, sa::Index replicates, const Make& make) {
  using Model = std::decay_t<decltype(make().model())>;
  const auto add = [&](const char* engine_name, const char* item, sa::Index items,
                       const auto& engine) {
    benchmark::RegisterBenchmark((name + "/" + engine_name).c_str(), [=](benchmark::State& state) {
      const auto fit = make();
      time_each(state, item, items, [&] { return sa::mspe(fit, engine); });
    });
  };
  add("bootstrap", "replicate", replicates, sa::Bootstrap{replicates});
  add("telescoping", "replicate", replicates, sa::TelescopingBootstrap{replicates});
  add("lahiri-maiti", "replicate", replicates,
      sa::LahiriMaiti{.replicates = replicates, .m1_draws = sa::HasM1<Model> ? 0 : 1000});
  if constexpr (sa::RunsOn<sa::Jackknife, Model> && sa::HasM1<Model>) {
    add("jackknife", "run", 1, sa::Jackknife{});
  } else if constexpr (sa::RunsOn<sa::LohrRao, Model>) {
    add("lohr-rao", "run", 1, sa::LohrRao{});
  }
  return true;
}

}  // namespace bench
