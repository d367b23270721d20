#include "analysis/engines/table.hpp"

#include <algorithm>
#include <cstdint>

#include <smallarea/engines.hpp>

#include "analysis/text/words.hpp"

namespace analysis {
namespace {

/// The engine uses the model's own M1 if there is one, and else simulates it.
template <class Engine>
constexpr bool takes_any_m1() {
  return std::ranges::count(sa::detail::needs_of<Engine>(), sa::Capability::any_m1) > 0;
}

/// Sets the engine's variants that the request asks for, and lists those for the summary.
template <class Engine>
void choose_variants(Engine& engine, const Request& request, std::vector<Fact>& facts) {
  [[maybe_unused]] const auto turn = [&](const char* key, const char* label, bool& setting,
                                         bool given) {
    setting = given;
    if (given) facts.push_back({key, label, true});
  };
  if constexpr (requires { engine.chen_lahiri_repair; }) {
    turn("chen_lahiri_repair", "Chen and Lahiri's repair", engine.chen_lahiri_repair,
         request.chen_lahiri_repair);
  }
  if constexpr (requires { engine.both_g3; })
    turn("both_g3", "Both g3 area-specific", engine.both_g3, request.both_g3);
  if constexpr (requires { engine.no_bias_on_floor; })
    turn("no_bias_on_floor", "No bias on the floor", engine.no_bias_on_floor,
         request.no_bias_on_floor);
  if constexpr (requires { engine.paired; })
    turn("paired", "Paired", engine.paired, request.paired);
  if constexpr (requires { engine.sampling_kurtosis; }) {
    engine.sampling_kurtosis = request.sampling_kurtosis;
    if (request.sampling_kurtosis)
      facts.push_back({"sampling_kurtosis", "Sampling kurtosis", *request.sampling_kurtosis});
  }
}

/// Sets each of the engine's settings that the request gives, and lists them all for the summary.
template <class Engine>
Engine configure(Engine engine, const AnyModel& model, const Request& request,
                 std::vector<Fact>& facts) {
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
    choice("jackknife_weights", "Jackknife weights", engine.weights, request.jackknife_weights,
           {"equal", "leverage", "precision"});
  }
  if constexpr (requires { engine.correction; }) {
    choice("correction", "Correction", engine.correction, request.correction,
           {"h1", "h2", "h3", "h4", "clamp"});
  }
  if constexpr (requires { engine.directions; }) {
    choice("directions", "Directions", engine.directions, request.directions, {"one", "all"});
  }
  if constexpr (requires { engine.m1_draws; }) {
    if (!takes_any_m1<Engine>() || !model.offers(sa::Capability::m1)) {
      count("m1_draws", "Draws for M1", engine.m1_draws, request.m1_draws);
      if (!requires { engine.replicates; }) count("seed", "Seed", engine.seed, request.seed);
    }
  }
  if constexpr (requires { engine.replicates; }) {
    if (request.precision) {
      facts.push_back({"precision", "Precision", *request.precision});
    } else {
      count("replicates", "Replicates", engine.replicates, request.replicates);
    }
    count("seed", "Seed", engine.seed, request.seed);
  }
  if constexpr (requires { engine.inner_replicates; }) {
    count("inner_replicates", "Inner replicates", engine.inner_replicates,
          request.inner_replicates);
  }
  choose_variants(engine, request, facts);
  return engine;
}

template <class Engine>
concept HasConditionalForm =
    requires(const Engine& engine, const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor) {
      engine.run(fit, executor, true);
    };

template <class Engine>
AnyEngine erase_engine(Engine preset, const Request& request) {
  AnyEngine any;
  if constexpr (requires { preset.seed; }) any.seed = preset.seed;
  [[maybe_unused]] const std::optional<double> precision = request.precision;
  [[maybe_unused]] const std::optional<std::int64_t> cap = request.replicates;
  [[maybe_unused]] const bool conditional = request.conditional;
  any.call = [=](const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor,
                 [[maybe_unused]] std::uint64_t seed) {
    const auto run = [&](const auto& engine) {
      if constexpr (requires { preset.replicates; }) {
        sa::ToPrecision precise{engine, precision.value_or(0)};
        precise.max_replicates = cap.value_or(precise.max_replicates);
        if (precision) return precise.run(fit, executor);
      }
      return engine.run(fit, executor);
    };
    Engine engine = preset;
    if constexpr (requires { engine.seed; }) engine.seed = seed;
    if constexpr (HasConditionalForm<Engine>) {
      if (conditional) return run(sa::Conditional{engine});
    }
    return run(engine);
  };
  return any;
}

/// What an engine needs and takes follows from its type.
template <class Engine>
EngineEntry row(const char* name, const std::vector<EngineEntry::Alias>& aliases = {}) {
  constexpr auto needs = sa::detail::needs_of<Engine>();
  std::vector<std::string> options;
  if (requires(Engine engine) { engine.weights; }) options.emplace_back("jackknife_weights");
  if (requires(Engine engine) { engine.correction; }) options.emplace_back("correction");
  if (requires(Engine engine) { engine.directions; }) options.emplace_back("directions");
  if (requires(Engine engine) { engine.m1_draws; }) options.emplace_back("m1_draws");
  if (requires(Engine engine) { engine.seed; }) options.emplace_back("seed");
  if (requires(Engine engine) { engine.chen_lahiri_repair; })
    options.emplace_back("chen_lahiri_repair");
  if (requires(Engine engine) { engine.both_g3; }) options.emplace_back("both_g3");
  if (requires(Engine engine) { engine.no_bias_on_floor; })
    options.emplace_back("no_bias_on_floor");
  if (requires(Engine engine) { engine.paired; }) options.emplace_back("paired");
  if (requires(Engine engine) { engine.sampling_kurtosis; })
    options.emplace_back("sampling_kurtosis");
  if (requires(Engine engine) { engine.replicates; })
    options.insert(options.end(), {"replicates", "precision"});
  if (requires(Engine engine) { engine.inner_replicates; })
    options.emplace_back("inner_replicates");
  if (HasConditionalForm<Engine>) options.emplace_back("conditional");
  std::vector<std::string> m1_options;
  if (takes_any_m1<Engine>()) {
    m1_options.emplace_back("m1_draws");
    if (!is_among("replicates", options)) m1_options.emplace_back("seed");
  }
  return {name,
          aliases,
          {needs.begin(), needs.end()},
          options,
          m1_options,
          [](const AnyModel& model, const Request& request, std::vector<Fact>& facts) {
            return erase_engine(configure(Engine{}, model, request, facts), request);
          }};
}

/// The library's own refusal would name `weights`, which is another option here.
void check_weights(const AnyModel& model, const Request& request) {
  if (request.jackknife_weights == "leverage" && !model.offers(sa::Capability::leverage))
    throw Refusal("this model has no leverages, so use {jackknife_weights=equal}"_m);
  if (request.jackknife_weights == "precision" &&
      !model.offers(sa::Capability::precision_leverage)) {
    throw Refusal(
        "{jackknife_weights=precision} needs one direct estimate an area, with its sampling variance"_m);
  }
}

}  // namespace

const std::vector<EngineEntry>& engines() {
  static const std::vector<EngineEntry> all{
      row<sa::PlugIn>("plug-in"),
      row<sa::Naive>("naive"),
      row<sa::Linearization>("linearization", {{"prasad-rao", {"prasad-rao", "moments"}},
                                               {"datta-lahiri", {"reml", "ml"}}}),
      row<sa::AreaSpecific>("area-specific"),
      row<sa::LahiriMaitiAnalytic>("lahiri-maiti-analytic"),
      row<sa::Jackknife>("jackknife"),
      row<sa::ChenLahiri>("chen-lahiri"),
      row<sa::ChenLahiriApprox>("chen-lahiri-approx"),
      row<sa::LohrRao>("lohr-rao"),
      row<sa::Bootstrap>("bootstrap"),
      row<sa::ButarLahiri>("butar-lahiri"),
      row<sa::PfeffermannGlickman>("pfeffermann-glickman"),
      row<sa::LahiriMaiti>("lahiri-maiti"),
      row<sa::Sumca>("sumca"),
      row<sa::LohrRaoBootstrap>("lohr-rao-bootstrap"),
      row<sa::DoubleBootstrap>("double-bootstrap"),
      row<sa::FastDoubleBootstrap>("fast-double-bootstrap"),
      row<sa::TelescopingBootstrap>("telescoping"),
      row<sa::HallMaitiBootstrap>("hall-maiti"),
      row<sa::PosteriorVariance>("posterior")};
  return all;
}

AnyEngine make_engine(const std::string& name, const AnyModel& model, const Request& request,
                      std::vector<Fact>& facts) {
  const auto entry = std::ranges::find(engines(), name, &EngineEntry::name);
  if (entry == engines().end()) throw Refusal("there is no engine " + quote(name));
  if (is_among("jackknife_weights", entry->options)) check_weights(model, request);
  AnyEngine chosen = entry->make(model, request, facts);
  if (request.at_boundary != "g2") return chosen;
  if (!model.offers(sa::Capability::coefficient_error)) {
    throw Refusal("{at_boundary=g2} needs a linear mixed model with its linear predictor"_m);
  }
  facts.push_back({"at_boundary", "At the boundary", request.at_boundary});
  return {chosen.seed,
          [chosen](const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor, std::uint64_t seed) {
            return sa::G2AtBoundary{AnyEngine{seed, chosen.call}}.run(fit, executor);
          }};
}

}  // namespace analysis
