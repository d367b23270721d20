#include <smallarea/diagnostics/r_squared.hpp>
#include <smallarea/models/estimated_variances.hpp>
#include <smallarea/models/ybarra_lohr.hpp>
#include <smallarea/sampling/normal_errors.hpp>

#include "analysis/commands/fitted.hpp"
#include "analysis/models/compose.hpp"

namespace analysis {

namespace {

Prepared make_fay_herriot(const AreaData& data, const Request& request) {
  const Eigen::MatrixXd covariates = matrix_of(data.covariates, data.response.size(), data.labels);
  if (!data.covariate_variances.empty()) {
    return prepare(
        sa::YbarraLohr{covariates,
                       matrix_of(data.covariate_variances, data.response.size(), data.labels),
                       array_of(data.precision), array_of(data.extra_variance)},
        data.response);
  }
  if (!data.freedom.empty()) {
    return prepare(
        sa::EstimatedVariances{covariates, array_of(data.precision), array_of(data.freedom),
                               normal_theory(request.fit), array_of(data.extra_variance)},
        data.response);
  }
  if (request.errors == "laplace") return make_laplace(data, request);
  if (request.errors == "shifted-exponential") return make_shifted_exponential(data, request);
  return compose_fay_herriot<sa::NormalErrors>(data, request);
}

/// These options extend the plain model, with normal errors and the linear predictor.
void require_plain(const std::string& name, const Request& request) {
  const auto refuse = [&](const Message& other) {
    throw Refusal(option(name) + " does not work with " + other);
  };
  if (request.errors != "normal") refuse(option("errors", request.errors));
  if (request.target != "identity") refuse(option("target", request.target));
  if (request.predictor == "kernel") refuse(option("predictor", request.predictor));
  if (name != "transform" && request.fit == "bayes") refuse(option("fit", request.fit));
  if (name != "covariate_variances") return;
  if (!request.variance_df.empty()) refuse(option("variance_df"));
  if (!request.select.empty()) refuse(option("select") + ", since its estimator has no likelihood");
}

void settle_fay_herriot(Request& request) {
  if (!request.transform.empty()) require_plain("transform", request);
  if (!request.variance_df.empty()) require_plain("variance_df", request);
  if (!request.covariate_variances.empty()) {
    require_plain("covariate_variances", request);
    request.fit = "ybarra-lohr";
  }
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

std::vector<Fact> explained_share(const std::any& input) {
  const auto& data = std::any_cast<const AreaData&>(input);
  const auto share = sa::r_squared(matrix_of(data.covariates, data.response.size(), data.labels),
                                   array_of(data.response), array_of(data.precision));
  if (!share) return {};
  return {{"r_squared", "R squared", *share}};
}

ModelEntry fay_herriot_entry() {
  return {"fay-herriot",
          {"reml", "ml", "fay-herriot", "prasad-rao", "moments", "adjusted-reml", "bayes"},
          {"variance", "se", "margin", "zero_variance", "predictor", "predictor_draws", "errors",
           "target", "population_size", "unit_variance", "transform", "effective_size",
           "covariate_variances", "variance_df"},
          factory<read_direct_estimates, make_fay_herriot>(),
          settle_fay_herriot,
          describe_fay_herriot,
          explained_share};
}

}  // namespace analysis
