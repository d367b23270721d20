#include "analysis/engines/choice.hpp"

#include <algorithm>

#include "analysis/engines/intervals.hpp"
#include "analysis/engines/table.hpp"
#include "analysis/request/options.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

bool any_takes(const std::vector<std::string>& chosen, const std::string& name) {
  const std::vector<std::string> takers = engines_taking(name);
  return std::ranges::find_first_of(chosen, takers) != chosen.end();
}

/// The settings of a simulated M1 are idle where the model has its own.
bool any_uses(const std::vector<std::string>& chosen, const AnyModel& model,
              const std::string& name) {
  return std::ranges::any_of(engines(), [&](const EngineEntry& engine) {
    return is_among(engine.name, chosen) && is_among(name, engine.options) &&
           !(is_among(name, engine.m1_options) && model.offers(sa::Capability::m1));
  });
}

std::string main_name(const std::string& name) {
  for (const EngineEntry& engine : engines()) {
    if (std::ranges::find(engine.aliases, name, &EngineEntry::Alias::name) != engine.aliases.end())
      return engine.name;
  }
  return name;
}

/// The option that is most likely to have cost the model an engine.
Message setting_of(const Request& request) {
  for (const auto& [name, given] :
       {std::pair{"benchmark", !request.benchmark.empty()},
        {"population", request.population && request.model == "nested-error"},
        {"weights", !request.weights.empty() && request.model == "nested-error"},
        {"aggregate", !request.aggregate.empty()},
        {"transform", !request.transform.empty()},
        {"covariate_variances", !request.covariate_variances.empty()},
        {"variance_df", !request.variance_df.empty()}}) {
    if (given) return " under " + option(name);
  }
  return request.structure.empty() ? " as it is set up here" : ", whose areas are not independent";
}

/// An alias names a formula, but chooses no estimator.
void warn_of_aliases(const Request& request, Result& result) {
  for (const EngineEntry& engine : engines()) {
    for (const auto& [alias, fits] : engine.aliases) {
      if (!is_among(alias, request.mspe) || is_among(request.fit, fits)) continue;
      result.warnings.push_back(option("mspe", alias) + " means " + engine.name +
                                ", whose formula follows the estimator, here " + request.fit +
                                ". For the formula of that name, pass " +
                                option("fit", fits.front()) + ".");
    }
  }
}

}  // namespace

std::vector<std::string> engine_names() {
  std::vector<std::string> names{"none"};
  for (const EngineEntry& engine : engines()) names.push_back(engine.name);
  for (const EngineEntry& engine : engines()) {
    for (const auto& alias : engine.aliases) names.push_back(alias.name);
  }
  return names;
}

std::vector<std::string> engines_taking(const std::string& name) {
  std::vector<std::string> names;
  for (const EngineEntry& engine : engines()) {
    if (is_among(name, engine.options)) names.push_back(engine.name);
  }
  return names;
}

std::vector<std::string> engines_of(const AnyModel& model) {
  std::vector<std::string> names;
  for (const EngineEntry& engine : engines()) {
    if (std::ranges::all_of(engine.needs, model.offers)) names.push_back(engine.name);
  }
  return names;
}

void check_engine_names(const std::string& command, const Request& request) {
  if (request.mspe.size() > 1 && command != "study")
    throw Refusal("{mspe} takes one engine here. To compare several, use {study()}."_m);
  for (const std::string& name : request.mspe) {
    if (!is_among(name, engine_names()))
      throw Refusal("{mspe} cannot be "_m + quote(name) + ". Choose from: " + join(engine_names()));
  }
  if (command == "study" && is_among("none", request.mspe))
    throw Refusal("a study needs engines, so {mspe} cannot be none"_m);
  if (request.conditional && !request.mspe.empty() && !any_takes(request.mspe, "conditional"))
    throw Refusal("{conditional} needs one of these in {mspe}: "_m +
                  join(engines_taking("conditional")));
}

std::vector<std::string> choose_engines(const Request& request, const AnyModel& model) {
  if (request.conditional && !model.offers(sa::Capability::hold))
    throw Refusal("{conditional} does not work with the model "_m + request.model +
                  setting_of(request));
  const std::vector<std::string> offered = engines_of(model);
  if (request.mspe.empty()) {
    if (!request.covariate_variances.empty() && is_among("jackknife", offered) &&
        !request.conditional)
      return {"jackknife"};
    for (const char* quick : {"posterior", "linearization"}) {
      if (is_among(quick, offered) && !request.conditional) return {quick};
    }
    return {"telescoping"};
  }
  std::vector<std::string> chosen;
  for (const std::string& name : request.mspe) {
    const std::string engine = main_name(name);
    if (engine != "none" && !is_among(engine, offered)) {
      throw Refusal(option("mspe", name) + " does not work with the model " + request.model +
                    setting_of(request) + ". Its engines are: " + join(offered) +
                    (engine == "posterior" ? ". It needs {fit=bayes}."_m : Message{}));
    }
    if (!is_among(engine, chosen)) chosen.push_back(engine);
  }
  return chosen;
}

void describe_engines(const std::vector<std::string>& chosen, const AnyModel& model,
                      const Request& request, bool study, Result& result) {
  // These have other users than the engines.
  std::vector<std::string> used{"conditional"};
  if (study || interval_resamples(request)) used.insert(used.end(), {"replicates", "seed"});
  if (request.method == "bootstrap") used.insert(used.end(), {"replicates", "seed"});
  if (request.predictor == "kernel" || request.map || request.neighbours ||
      !request.indicators.empty())
    used.emplace_back("seed");
  for (const Option& one : options_of("estimate")) {
    if (one.is_given(request) && !engines_taking(one.name).empty() && !is_among(one.name, used) &&
        !any_uses(chosen, model, one.name))
      result.warnings.push_back(option(one.name) + " has no effect on " + join(chosen) + ".");
  }
  if (request.correction == "h3" && any_takes(chosen, "correction"))
    result.warnings.emplace_back("The correction h3 depends on the units of the data.");
  warn_of_aliases(request, result);
  result.engine.push_back(study ? Fact{"engines", "MSPE engines", chosen}
                                : Fact{"engine", "MSPE engine", chosen.front()});
  if (request.conditional) result.engine.push_back({"conditional", "Conditional", true});
}

}  // namespace analysis
