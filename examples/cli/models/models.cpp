#include "models/models.hpp"

#include <algorithm>
#include <memory>

#include "failure.hpp"
#include "models/any_model.hpp"

namespace cli {

namespace {

Prepared make_additive(const AreaData& data, const Options& options) {
  if (options.errors == "laplace") return make_laplace(data, options);
  if (options.errors == "shifted-exponential") return make_shifted_exponential(data, options);
  return make_fay_herriot(data, options);
}

template <auto Read, auto Make>
Input load(const Options& options) {
  const auto data = std::make_shared<decltype(Read(options))>(Read(options));
  return {data->labels, [data, &options] { return Make(*data, options); }};
}

/// One value of --model.
struct Entry {
  std::string name;
  std::vector<std::string> fits;  ///< The values of --fit. The first is the default.
  Input (*load)(const Options&);
  std::string own_options;  ///< Of those that not every model takes.
};

std::vector<Entry> models() {
  const std::string direct = " --variance --se --margin --zero-variance ";
  const std::string predictor = " --predictor --predictor-draws ";
  return {{"fay-herriot",
           {"reml", "ml", "fay-herriot", "prasad-rao", "moments", "adjusted-reml"},
           load<read_direct_estimates, make_additive>,
           direct + predictor + "--errors --target "},
          {"unmatched-lognormal",
           {"ml", "estimating-equations"},
           load<read_direct_estimates, make_unmatched_lognormal>,
           direct + predictor},
          {"logit-normal", {"ml"}, load<read_cases, make_binomial>, predictor + "--trials "},
          {"beta-binomial", {"ml"}, load<read_cases, make_binomial>, predictor + "--trials "},
          {"poisson-gamma", {"ml"}, load<read_events, make_poisson>, predictor + "--exposure "},
          {"poisson-lognormal", {"ml"}, load<read_events, make_poisson>, predictor + "--exposure "},
          {"nested-error",
           {"reml", "ml", "moments", "prasad-rao", "adjusted-reml"},
           load<read_units, make_nested_error>,
           " --drop-missing --population-size "},
          {"random-slopes",
           {"reml", "ml", "adjusted-reml"},
           load<read_units, make_random_slopes>,
           " --drop-missing --slopes "},
          {"rao-yu",
           {"reml", "ml", "adjusted-reml"},
           load<read_panel, make_rao_yu>,
           direct + "--period "},
          {"unit-logit",
           {"ml"},
           load<read_units, make_unit_logit>,
           " --drop-missing --covariate-distribution --extra --population --weights "
           "--wang-fuller-floor --min-area-variance "}};
}

[[noreturn]] void refuse_option(const std::string& option, const std::vector<std::string>& owners,
                                const std::string& model) {
  throw Refusal(option + " is for " + join(owners) + ", and --model is " + model);
}

void refuse_foreign_options(const Options& options) {
  for (const std::string& option : options.given) {
    std::vector<std::string> owners;
    for (const Entry& model : models()) {
      if (model.own_options.find(" " + option + " ") != std::string::npos)
        owners.push_back(model.name);
    }
    if (!owners.empty() && !is_among(options.model, owners))
      refuse_option(option, owners, options.model);
  }
}

void choose_predictor(Options& options) {
  if (options.predictor == "linear" && options.target != "identity") {
    throw Refusal("--predictor linear cannot predict --target " + options.target +
                  ". Use quadrature or kernel.");
  }
  const bool linear = options.model == "fay-herriot" && options.target == "identity";
  // With normal errors the posterior mean is the linear predictor.
  if (linear && options.errors == "normal" && options.predictor == "quadrature")
    options.predictor = "linear";
  if (options.predictor.empty()) options.predictor = linear ? "linear" : "quadrature";
  if (options.predictor_draws && options.predictor != "kernel")
    throw Refusal("--predictor-draws needs --predictor kernel");
}

void choose_covariate_distribution(Options& options) {
  std::string& chosen = options.covariate_distribution;
  if (chosen.empty()) chosen = options.population.empty() ? "random" : "known";
  if (!options.population.empty() && chosen != "known")
    throw Refusal("--population needs --covariate-distribution known");
  if (!options.extra.empty() && chosen == "known")
    throw Refusal("--extra needs --covariate-distribution sample or random");
  if (!options.weights.empty() && chosen != "sample")
    throw Refusal("--weights needs --covariate-distribution sample");
}

}  // namespace

std::vector<std::string> model_names() {
  std::vector<std::string> names;
  for (const Entry& model : models()) names.push_back(model.name);
  return names;
}

Input read_input(Options& options) {
  const auto all = models();
  const Entry& model = *std::find_if(
      all.begin(), all.end(), [&](const Entry& entry) { return entry.name == options.model; });
  refuse_foreign_options(options);
  if (options.fit.empty()) options.fit = model.fits.front();
  if (!is_among(options.fit, model.fits)) {
    throw Refusal("--fit cannot be " + quote(options.fit) + " for the model " + model.name +
                  ". Choose from: " + join(model.fits));
  }
  if (model.own_options.find(" --predictor ") != std::string::npos) choose_predictor(options);
  if (model.name == "unit-logit") choose_covariate_distribution(options);
  if (model.name == "random-slopes" && options.slopes.empty())
    throw Refusal("random-slopes needs --slopes. Without any, the model is nested-error.");
  for (const std::string& slope : options.slopes) {
    if (!is_among(slope, options.covariates)) options.covariates.push_back(slope);
  }
  return model.load(options);
}

}  // namespace cli
