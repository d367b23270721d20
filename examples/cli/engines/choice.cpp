#include "engines/choice.hpp"

#include <algorithm>

#include "engines/engines.hpp"
#include "failure.hpp"

namespace cli {

namespace {

bool any_among(const std::vector<std::string>& engines, const std::vector<std::string>& names) {
  return std::find_first_of(engines.begin(), engines.end(), names.begin(), names.end()) !=
         engines.end();
}

bool any_double_bootstrap(const std::vector<std::string>& engines) {
  return any_among(engines, {"double-bootstrap", "fast-double-bootstrap", "telescoping"});
}

/// Both are names of linearization, and choose no estimator.
void warn_of_aliases(const Options& options, Result& result) {
  const auto warn = [&](const std::string& alias, const std::vector<std::string>& fits) {
    if (is_among(alias, options.mspe) && !is_among(options.fit, fits))
      result.warnings.push_back(
          "--mspe " + alias + " means linearization, whose formula follows the estimator, here " +
          options.fit + ". For the formula of that name, pass --fit " + fits.front() + ".");
  };
  warn("prasad-rao", {"prasad-rao", "moments"});
  warn("datta-lahiri", {"reml", "ml"});
}

}  // namespace

std::vector<std::string> engine_names() {
  std::vector<std::string> names = engines_of(nullptr);
  names.insert(names.begin(), "none");
  names.insert(names.end(), {"prasad-rao", "datta-lahiri"});
  return names;
}

std::vector<std::string> choose_engines(const Options& options, const AnyModel& model) {
  const std::vector<std::string> offered = engines_of(&model);
  if (options.mspe.empty())
    return {is_among("linearization", offered) && !options.conditional ? "linearization"
                                                                       : "telescoping"};
  if (options.mspe.size() > 1 && options.command != "study") {
    throw Refusal("--mspe takes one engine here. To compare several, use smallarea study.");
  }
  std::vector<std::string> engines;
  for (const std::string& name : options.mspe) {
    if (!is_among(name, engine_names())) {
      throw Refusal("--mspe cannot be " + quote(name) + ". Choose from: " + join(engine_names()));
    }
    const std::string engine =
        is_among(name, {"prasad-rao", "datta-lahiri"}) ? "linearization" : name;
    if (engine != "none" && !is_among(engine, offered)) {
      throw Refusal("--mspe " + name + " does not work with the model " + options.model +
                    " as it is set up here. Its engines are: " + join(offered));
    }
    if (!is_among(engine, engines)) engines.push_back(engine);
  }
  if (options.conditional && !any_double_bootstrap(engines)) {
    throw Refusal(
        "--conditional needs --mspe double-bootstrap, fast-double-bootstrap or telescoping");
  }
  return engines;
}

void describe_engines(const std::vector<std::string>& engines, const Options& options,
                      Result& result) {
  const bool doubled = any_double_bootstrap(engines) || is_among("hall-maiti", engines);
  const std::vector<std::string> resampling{"bootstrap", "butar-lahiri", "pfeffermann-glickman",
                                            "lahiri-maiti", "sumca"};
  const bool random = doubled || options.command == "study" || options.interval != "normal" ||
                      any_among(engines, resampling);
  const bool jackknife =
      any_among(engines, {"jackknife", "chen-lahiri", "chen-lahiri-approx", "lohr-rao"});
  const auto ignored = [&](const std::string& option, bool given, bool used) {
    if (given && !used)
      result.warnings.push_back(option + " has no effect on " + join(engines) + ".");
  };
  ignored("--replicates", options.replicates.has_value(), random);
  ignored("--precision", options.precision.has_value(), doubled || any_among(engines, resampling));
  ignored("--seed", options.seed.has_value(), random || options.predictor == "kernel");
  ignored("--inner-replicates", options.inner_replicates.has_value(),
          any_among(engines, {"double-bootstrap", "hall-maiti"}));
  ignored("--correction", !options.correction.empty(), doubled);
  ignored("--jackknife-weights", !options.jackknife_weights.empty(), jackknife);
  ignored("--m1-draws", options.m1_draws.has_value(), is_among("lahiri-maiti", engines));
  ignored("--directions", !options.directions.empty(), is_among("lahiri-maiti", engines));
  if (doubled && options.correction == "h3") {
    result.warnings.emplace_back("The correction h3 depends on the units of the data.");
  }
  warn_of_aliases(options, result);
  result.engine.push_back(options.command == "study"
                              ? Fact{"engines", "MSPE engines", engines}
                              : Fact{"engine", "MSPE engine", engines.front()});
  if (options.conditional) result.engine.push_back({"conditional", "Conditional", true});
}

}  // namespace cli
