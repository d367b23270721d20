#include "engines/choice.hpp"

#include <algorithm>

#include "failure.hpp"

namespace cli {

namespace {

bool is_among(const std::string& name, const std::vector<std::string>& names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

bool is_double_bootstrap(const std::string& engine) {
  return is_among(engine, {"double-bootstrap", "fast-double-bootstrap", "telescoping"});
}

}  // namespace

std::vector<std::string> engine_names() {
  return {"none",
          "plug-in",
          "naive",
          "linearization",
          "prasad-rao",
          "datta-lahiri",
          "jackknife",
          "chen-lahiri",
          "chen-lahiri-approx",
          "lohr-rao",
          "bootstrap",
          "butar-lahiri",
          "pfeffermann-glickman",
          "lahiri-maiti",
          "sumca",
          "double-bootstrap",
          "fast-double-bootstrap",
          "telescoping"};
}

std::string choose_engine(const Options& options, const std::vector<std::string>& offered) {
  std::string engine = options.mspe;
  if (engine == "prasad-rao" || engine == "datta-lahiri") engine = "linearization";
  if (engine.empty()) {
    engine = is_among("linearization", offered) && !options.conditional ? "linearization"
                                                                        : "telescoping";
  }
  if (engine != "none" && !is_among(engine, offered)) {
    throw Refusal("--mspe " + options.mspe + " does not work with the model " + options.model +
                  " as it is set up here. Its engines are: " + join(offered));
  }
  if (options.conditional && !is_double_bootstrap(engine)) {
    throw Refusal(
        "--conditional needs --mspe double-bootstrap, fast-double-bootstrap or telescoping");
  }
  return engine;
}

void describe_engine(const std::string& engine, const Options& options, Result& result) {
  const bool doubled = is_double_bootstrap(engine);
  const bool random =
      doubled || is_among(engine, {"bootstrap", "butar-lahiri", "pfeffermann-glickman",
                                   "lahiri-maiti", "sumca"});
  const bool jackknife =
      is_among(engine, {"jackknife", "chen-lahiri", "chen-lahiri-approx", "lohr-rao"});
  const auto ignored = [&](const std::string& option, bool given, bool used) {
    if (given && !used) result.warnings.push_back(option + " has no effect on " + engine + ".");
  };
  ignored("--replicates", options.replicates.has_value(), random);
  ignored("--seed", options.seed.has_value(), random || options.predictor == "kernel");
  ignored("--inner-replicates", options.inner_replicates.has_value(), engine == "double-bootstrap");
  ignored("--correction", !options.correction.empty(), doubled);
  ignored("--jackknife-weights", !options.jackknife_weights.empty(), jackknife);
  ignored("--m1-draws", options.m1_draws.has_value(), engine == "lahiri-maiti");
  ignored("--directions", !options.directions.empty(), engine == "lahiri-maiti");
  if (doubled && options.correction == "h3") {
    result.warnings.emplace_back("The correction h3 depends on the units of the data.");
  }
  result.engine.push_back(
      {"engine", "MSPE engine", (options.conditional ? "conditional " : "") + engine});
}

}  // namespace cli
