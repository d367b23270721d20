#include "engines/engines.hpp"

#include <algorithm>
#include <cstdint>

#include <smallarea/engines.hpp>

#include "failure.hpp"

namespace cli {
namespace {

/// Calls `visit(name, engine)` for every engine of the library, with its default settings.
template <class Visit>
void for_each_engine(const Visit& visit) {
  visit("plug-in", sa::PlugIn{});
  visit("naive", sa::Naive{});
  visit("linearization", sa::Linearization{});
  visit("jackknife", sa::Jackknife{});
  visit("chen-lahiri", sa::ChenLahiri{});
  visit("chen-lahiri-approx", sa::ChenLahiriApprox{});
  visit("lohr-rao", sa::LohrRao{});
  visit("bootstrap", sa::Bootstrap{});
  visit("butar-lahiri", sa::ButarLahiri{});
  visit("pfeffermann-glickman", sa::PfeffermannGlickman{});
  visit("lahiri-maiti", sa::LahiriMaiti{});
  visit("sumca", sa::Sumca{});
  visit("double-bootstrap", sa::DoubleBootstrap{});
  visit("fast-double-bootstrap", sa::FastDoubleBootstrap{});
  visit("telescoping", sa::TelescopingBootstrap{});
  visit("hall-maiti", sa::HallMaitiBootstrap{});
}

/// Sets each of the engine's settings that the options give, and lists them all for the summary.
template <class Engine>
Engine configure(Engine engine, const Options& options, std::vector<Fact>& facts) {
  const auto count = [&](const char* key, const char* label, auto& setting, const auto& given) {
    if (given) setting = *given;
    if (given || setting > 0) facts.push_back({key, label, static_cast<std::uint64_t>(setting)});
  };
  // `names` is in the order of the enumeration.
  const auto choice = [&]<class Enum>(const char* key, const char* label, Enum& setting,
                                      const std::string& given,
                                      const std::vector<std::string>& names) {
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (names[k] == given) setting = static_cast<Enum>(k);
    }
    facts.push_back({key, label, names[static_cast<std::size_t>(setting)]});
  };
  if constexpr (requires { engine.weights; }) {
    choice("jackknife_weights", "Jackknife weights", engine.weights, options.jackknife_weights,
           {"equal", "leverage"});
  }
  if constexpr (requires { engine.correction; }) {
    choice("correction", "Correction", engine.correction, options.correction,
           {"h1", "h2", "h3", "h4", "clamp"});
  }
  if constexpr (requires { engine.directions; }) {
    choice("directions", "Directions", engine.directions, options.directions, {"one", "all"});
    count("m1_draws", "Draws for M1", engine.m1_draws, options.m1_draws);
  }
  if constexpr (requires { engine.replicates; }) {
    if (options.precision) {
      facts.push_back({"precision", "Precision", *options.precision});
    } else {
      count("replicates", "Replicates", engine.replicates, options.replicates);
    }
    count("seed", "Seed", engine.seed, options.seed);
  }
  if constexpr (requires { engine.inner_replicates; }) {
    count("inner_replicates", "Inner replicates", engine.inner_replicates,
          options.inner_replicates);
  }
  return engine;
}

template <class Engine>
AnyEngine erase_engine(Engine preset, const Options& options) {
  AnyEngine any;
  if constexpr (requires { preset.seed; }) any.seed = preset.seed;
  any.call = [&, preset](const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor,
                         [[maybe_unused]] std::uint64_t seed) {
    const auto run = [&](const auto& engine) {
      if constexpr (requires { preset.replicates; }) {
        sa::ToPrecision precise{engine, options.precision.value_or(0)};
        precise.max_replicates = options.replicates.value_or(precise.max_replicates);
        if (options.precision) return precise.run(fit, executor);
      }
      return engine.run(fit, executor);
    };
    Engine engine = preset;
    if constexpr (requires { engine.seed; }) engine.seed = seed;
    if constexpr (requires { engine.run(fit, executor, true); }) {
      if (options.conditional) return run(sa::Conditional{engine});
    }
    return run(engine);
  };
  return any;
}

}  // namespace

std::vector<std::string> engines_of(const AnyModel* model) {
  std::vector<std::string> names;
  for_each_engine([&]<class Engine>(const char* name, const Engine&) {
    if constexpr (requires { Engine::needs; }) {
      if (model != nullptr &&
          !std::all_of(Engine::needs.begin(), Engine::needs.end(), model->offers))
        return;
    }
    names.emplace_back(name);
  });
  return names;
}

AnyEngine make_engine(const std::string& name, const AnyModel& model, const Options& options,
                      std::vector<Fact>& facts) {
  AnyEngine chosen;
  for_each_engine([&]<class Engine>(const char* candidate, const Engine& preset) {
    if (name == candidate) chosen = erase_engine(configure(preset, options, facts), options);
  });
  if (options.at_boundary != "g2") return chosen;
  if (!model.offers(sa::Capability::coefficient_error)) {
    throw Refusal("--at-boundary g2 needs a linear mixed model with its linear predictor");
  }
  facts.push_back({"at_boundary", "At the boundary", options.at_boundary});
  return {chosen.seed,
          [chosen](const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor, std::uint64_t seed) {
            return sa::G2AtBoundary{AnyEngine{seed, chosen.call}}.run(fit, executor);
          }};
}

}  // namespace cli
