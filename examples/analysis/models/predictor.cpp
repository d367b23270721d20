#include "analysis/models/predictor.hpp"

#include "analysis/commands/fitted.hpp"

namespace analysis {

void settle_predictor(Request& request) {
  if (request.predictor.empty()) request.predictor = "quadrature";
  if (request.fit == "bayes" && request.predictor == "kernel")
    throw Refusal(
        "{fit=bayes} predicts by the posterior mean, so it cannot have {predictor=kernel}"_m);
  if (request.predictor_draws && request.predictor != "kernel")
    throw Refusal("{predictor_draws} needs {predictor=kernel}"_m);
}

void describe_predictor(const Fitted& fitted, Result& result) {
  result.model.push_back({"predictor", "Predictor",
                          fitted.task.fit == "bayes" ? "posterior mean" : fitted.task.predictor});
  if (fitted.task.predictor == "kernel") {
    result.warnings.push_back(
        "The kernel predictor is simulated and smoothed, so it changes with the seed and the order "
        "of the rows. {predictor=quadrature} is exact."_m);
  }
}

}  // namespace analysis
