#include <smallarea/sampling/normal_errors.hpp>

#include "analysis/commands/fitted.hpp"
#include "analysis/models/compose.hpp"

namespace analysis {

namespace {

Prepared make_fay_herriot(const AreaData& data, const Request& request) {
  if (request.errors == "laplace") return make_laplace(data, request);
  if (request.errors == "shifted-exponential") return make_shifted_exponential(data, request);
  return compose_fay_herriot<sa::NormalErrors>(data, request);
}

void settle_fay_herriot(Request& request) {
  if (request.fit == "bayes" && request.errors != "normal")
    throw Refusal("{fit=bayes} needs normal sampling errors, and not "_m +
                  option("errors", request.errors));
  const bool linear = request.target == "identity";
  if (request.predictor == "linear" && !linear) {
    throw Refusal("{predictor=linear} cannot predict "_m + option("target", request.target) +
                  ". Use quadrature or kernel.");
  }
  // With normal errors the posterior mean is the linear predictor.
  if (linear && (request.predictor.empty() ||
                 (request.errors == "normal" && request.predictor == "quadrature")))
    request.predictor = "linear";
  settle_predictor(request);
}

void describe_fay_herriot(const Fitted& fitted, Result& result) {
  const Request& request = fitted.task;
  const auto before_fit = [&](const Fact& fact) {
    result.model.insert(result.model.end() - 1, fact);
  };
  if (request.errors != "normal") before_fit({"errors", "Sampling errors", request.errors});
  if (request.target != "identity") before_fit({"target", "Target", request.target});
  describe_predictor(fitted, result);
}

}  // namespace

ModelEntry fay_herriot_entry() {
  return {"fay-herriot",
          {"reml", "ml", "fay-herriot", "prasad-rao", "moments", "adjusted-reml", "bayes"},
          {"variance", "se", "margin", "zero_variance", "predictor", "predictor_draws", "errors",
           "target", "population_size", "unit_variance"},
          factory<read_direct_estimates, make_fay_herriot>(),
          settle_fay_herriot,
          describe_fay_herriot};
}

}  // namespace analysis
