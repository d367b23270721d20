#include "models/describe.hpp"

#include <cmath>
#include <cstdint>
#include <string>

namespace cli {

void describe_fit(const sa::Fit<AnyModel>& fit, const AreaData& data, const Options& options,
                  Result& result) {
  result.model.push_back({"model", "Model", options.model});
  if (options.errors != "normal")
    result.model.push_back({"errors", "Sampling errors", options.errors});
  if (options.target != "identity") result.model.push_back({"target", "Target", options.target});
  result.model.push_back({"fit", "Estimator", options.fit});
  result.model.push_back({"predictor", "Predictor", options.predictor});
  result.model.push_back({"areas", "Areas", std::uint64_t{data.direct.size()}});
  result.model.push_back(
      {"sampled_areas", "Sampled areas", std::uint64_t{fit.sampled_areas().size()}});

  if (options.predictor == "kernel") {
    result.warnings.emplace_back(
        "The kernel predictor is simulated and smoothed, so it changes with the seed and the order "
        "of the rows. --predictor quadrature is exact.");
  }

  const sa::Summary summary = fit.summary();
  const auto& names = data.covariates.names;
  for (sa::Index j = 0; j < summary.coefficients.size(); ++j) {
    result.coefficients.push_back({names[static_cast<std::size_t>(j)], summary.coefficients[j],
                                   std::sqrt(summary.coefficient_covariance(j, j))});
  }
  result.fit.push_back({"area_variance", "Area variance", summary.area_variance});
  result.fit.push_back({"log_likelihood", "Log likelihood", summary.log_likelihood});
  if (summary.restricted_log_likelihood) {
    result.fit.push_back({"restricted_log_likelihood", "Restricted log likelihood",
                          *summary.restricted_log_likelihood});
  }
  result.fit.push_back({"aic", "AIC", summary.aic});
  result.fit.push_back({"bic", "BIC", summary.bic});
}

void describe_flags(const sa::Flags& flags, Result& result) {
  const auto warn = [&](sa::Flag flag, const std::string& text) {
    const sa::Index count = flags.count(flag);
    if (count > 0)
      result.warnings.push_back(text + " (" + std::to_string(count) + " of " +
                                std::to_string(flags.size()) + " rows).");
  };
  warn(
      sa::Flag::boundary,
      "The area variance is estimated at its lower bound, so the predictions ignore the areas' own "
      "data and the MSPE may be too small");
  warn(sa::Flag::uncorrected, "The MSPE's bias correction was not admissible, and was dropped");
  warn(sa::Flag::clamped,
       "The MSPE's bias correction was so large that it hit a bound, so the MSPE is uncertain");
}

}  // namespace cli
