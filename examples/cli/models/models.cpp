#include "models/models.hpp"

#include <algorithm>

#include "failure.hpp"
#include "models/any_model.hpp"

namespace cli {

namespace {

AnyModel make_additive(const AreaData& data, const Options& options) {
  if (options.errors == "laplace") return make_laplace(data, options);
  if (options.errors == "shifted-exponential") return make_shifted_exponential(data, options);
  return make_fay_herriot(data, options);
}

std::vector<ModelEntry> models() {
  return {{"fay-herriot",
           {"reml", "ml", "fay-herriot", "prasad-rao", "adjusted-reml"},
           read_direct_estimates,
           make_additive},
          {"unmatched-lognormal",
           {"ml", "estimating-equations"},
           read_direct_estimates,
           make_unmatched_lognormal},
          {"logit-normal", {"ml"}, read_cases, make_binomial},
          {"beta-binomial", {"ml"}, read_cases, make_binomial},
          {"poisson-gamma", {"ml"}, read_events, make_poisson},
          {"poisson-lognormal", {"ml"}, read_events, make_poisson}};
}

void refuse_foreign_options(const ModelEntry& model, const Options& options) {
  const auto only = [&](const std::string& option, bool given, bool fits,
                        const std::string& owners) {
    if (given && !fits)
      throw Refusal(option + " is for " + owners + ", and --model is " + model.name);
  };
  const bool direct = model.read == read_direct_estimates;
  const std::string direct_models = "fay-herriot and unmatched-lognormal";
  only("--variance", !options.variance.empty(), direct, direct_models);
  only("--se", !options.se.empty(), direct, direct_models);
  only("--margin", !options.margin.empty(), direct, direct_models);
  only("--zero-variance", options.zero_variance != "error", direct, direct_models);
  only("--trials", !options.trials.empty(), model.read == read_cases,
       "logit-normal and beta-binomial");
  only("--exposure", !options.exposure.empty(), model.read == read_events,
       "poisson-gamma and poisson-lognormal");
  only("--errors", options.errors != "normal", model.name == "fay-herriot", "fay-herriot");
  only("--target", options.target != "identity", model.name == "fay-herriot", "fay-herriot");
}

}  // namespace

std::vector<std::string> model_names() {
  std::vector<std::string> names;
  for (const ModelEntry& model : models()) names.push_back(model.name);
  return names;
}

ModelEntry choose_model(Options& options) {
  const auto all = models();
  const ModelEntry& model = *std::find_if(
      all.begin(), all.end(), [&](const auto& entry) { return entry.name == options.model; });
  refuse_foreign_options(model, options);
  if (options.fit.empty()) options.fit = model.fits.front();
  if (std::find(model.fits.begin(), model.fits.end(), options.fit) == model.fits.end()) {
    throw Refusal("--fit cannot be " + quote(options.fit) + " for the model " + model.name +
                  ". Choose from: " + join(model.fits));
  }
  if (options.predictor == "linear" && options.target != "identity") {
    throw Refusal("--predictor linear cannot predict --target " + options.target +
                  ". Use quadrature or kernel.");
  }
  const bool linear = model.name == "fay-herriot" && options.target == "identity";
  // With normal errors the posterior mean is the linear predictor.
  if (linear && options.errors == "normal" && options.predictor == "quadrature")
    options.predictor = "linear";
  if (options.predictor.empty()) options.predictor = linear ? "linear" : "quadrature";
  if (options.predictor_draws && options.predictor != "kernel")
    throw Refusal("--predictor-draws needs --predictor kernel");
  return model;
}

}  // namespace cli
