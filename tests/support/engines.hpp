#pragma once

#include <smallarea/engines.hpp>

#include "support/expect.hpp"

namespace test {

/// Calls `visit(engine)` for every engine that the model can run, with few replicates.
template <class Model, class Visit>
void for_each_engine(Index replicates, const Visit& visit) {
  const auto offer = [&]<class Engine>(const char* name, const Engine& engine) {
    SCOPED_TRACE(name);
    if constexpr (sa::RunsOn<Engine, Model>) visit(engine);
  };
  offer("plug-in", sa::PlugIn{});
  offer("naive", sa::Naive{});
  offer("linearization", sa::Linearization{});
  offer("jackknife", sa::Jackknife{});
  offer("Chen-Lahiri", sa::ChenLahiri{});
  offer("Chen-Lahiri, approximate", sa::ChenLahiriApprox{});
  offer("Lohr-Rao", sa::LohrRao{});
  offer("Sumca", sa::Sumca{replicates});
  offer("bootstrap", sa::Bootstrap{replicates});
  offer("Butar-Lahiri", sa::ButarLahiri{replicates});
  offer("Pfeffermann-Glickman", sa::PfeffermannGlickman{replicates});
  offer("Lahiri-Maiti", sa::LahiriMaiti{replicates});
  offer("Lahiri-Maiti, simulated",
        sa::LahiriMaiti{.replicates = replicates, .m1_draws = replicates});
  offer("double bootstrap", sa::DoubleBootstrap{replicates, 2});
  offer("fast double bootstrap", sa::FastDoubleBootstrap{replicates});
  offer("telescoping", sa::TelescopingBootstrap{replicates});
  offer("conditional", sa::Conditional{sa::TelescopingBootstrap{replicates / 4}});
}

/// Hides a model's tuned batch, so that the engines take the generic path.
template <class Model>
struct Generic : Model {
  explicit Generic(const Model& model) : Model(model) {}
  void batch() const = delete;
};

template <class Model>
sa::Fit<Generic<Model>> generic(const sa::Fit<Model>& fit) {
  static_assert(sa::HasBatch<Model> && !sa::HasBatch<Generic<Model>>);
  return sa::fit(Generic<Model>{fit.model()}, fit.data());
}

}  // namespace test
