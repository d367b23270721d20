#include "analysis/commands/describe.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>

#include "analysis/input/records.hpp"
#include "analysis/models/census.hpp"
#include "analysis/models/table.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

Fact fact_of(const sa::NamedValue& parameter, const Labels& labels) {
  Fact fact{parameter.name, parameter.name, parameter.value};
  std::replace(fact.label.begin(), fact.label.end(), '_', ' ');
  fact.label[0] = static_cast<char>(fact.label[0] - 'a' + 'A');
  const char* word = " of ";
  const auto add = [&](const std::vector<sa::Index>& places,
                       const std::vector<std::string>& names) {
    for (const sa::Index place : places) {
      const std::string& name = names[static_cast<std::size_t>(place)];
      fact.key += ":" + name;
      fact.label += std::exchange(word, " and ") + name;
    }
  };
  add(parameter.columns, labels.covariates);
  add(parameter.outcomes, labels.outcome_names);
  return fact;
}

}  // namespace

Result describe_fit(const Fitted& fitted) {
  const auto& [given, request, labels, fit, summary, checks, rows] = fitted;
  Result result;
  result.warnings = labels.warnings;
  result.subject = "The model " + request.model + ", fitted to the column" +
                   (labels.outcome_names.size() > 1 ? "s '" : " '") +
                   (request.response.empty() ? "direct" : request.response) + "' of " +
                   labels.source;
  result.model.push_back({"model", "Model", request.model});
  result.model.push_back({"fit", "Estimator", request.fit});
  if (const auto describe = model_named(request.model).describe) describe(fitted, result);
  result.model.insert(result.model.end(), labels.facts.begin(), labels.facts.end());
  result.model.push_back({"areas", "Areas", std::uint64_t{distinct(labels.ids).size()}});
  result.model.push_back(
      {"sampled_areas", "Sampled areas", std::uint64_t{fit.sampled_areas().size()}});

  const auto& names = labels.covariates;
  for (sa::Index j = 0; j < summary.coefficients.size(); ++j) {
    result.coefficients.push_back({names[static_cast<std::size_t>(j)], summary.coefficients[j],
                                   std::sqrt(summary.coefficient_covariance(j, j))});
  }
  const Eigen::MatrixXd& covariance = summary.coefficient_covariance;
  result.coefficient_covariance.assign(covariance.data(), covariance.data() + covariance.size());
  result.fit.push_back({"area_variance", "Area variance", summary.area_variance});
  if (summary.area_variance_se)
    result.fit.push_back({"area_variance_se", "Its standard error", *summary.area_variance_se});
  for (const sa::NamedValue& parameter : summary.other_parameters)
    result.fit.push_back(fact_of(parameter, labels));
  result.fit.push_back({"log_likelihood", "Log likelihood", summary.log_likelihood});
  if (summary.restricted_log_likelihood) {
    result.fit.push_back({"restricted_log_likelihood", "Restricted log likelihood",
                          *summary.restricted_log_likelihood});
  }
  result.fit.push_back({"aic", "AIC", summary.aic});
  result.fit.push_back({"bic", "BIC", summary.bic});
  return result;
}

void warn_of_normal_interval(const Fitted& fitted, Result& result) {
  const Request& request = fitted.task;
  const sa::Summary& summary = fitted.summary;
  if (request.fit == "bayes" || summary.area_variance >= 2 * summary.area_variance_se.value_or(0))
    return;
  const bool averages = is_among("bayes", model_named(request.model).fits) &&
                        request.errors == "normal" && request.covariate_variances.empty() &&
                        request.variance_df.empty() && request.benchmark.empty() &&
                        !fits_by_sample_model(request) &&
                        (request.model != "rao-yu" || request.structure.empty());
  result.warnings.push_back(
      "The area variance is estimated at under twice its standard error, so the normal intervals "
      "may hold the true values less often than they claim. " +
      (averages ? "Pass {fit=bayes} to average over that variance."_m
                : "Pass {interval=bootstrap} to allow for its error."_m));
}

void describe_flags(const sa::Flags& flags, Result& result) {
  const auto warn = [&](sa::Flag flag, const Message& text) {
    const sa::Index count = flags.count(flag);
    if (count > 0)
      result.warnings.push_back(text + " (" + std::to_string(count) + " of " +
                                std::to_string(flags.size()) + " rows).");
  };
  warn(sa::Flag::boundary,
       "A variance is estimated at its lower bound, or another parameter at its limit, so the "
       "predictions may ignore the areas' own data and the MSPE may be too small");
  warn(sa::Flag::unbounded,
       "The posterior's tail is too long for a usable mean or variance, so the estimate is its "
       "median, and its posterior MSPE is left empty");
  warn(sa::Flag::undefined,
       "A ratio's denominator is not positive in some draws, so its estimate or its MSPE is left "
       "empty; a log scale keeps the values positive");
  warn(sa::Flag::uncorrected, "The MSPE's bias correction was not admissible, and was dropped");
  warn(sa::Flag::imprecise, "The cap on the replicates came before {precision} was reached"_m);
  warn(sa::Flag::clamped,
       "The MSPE's bias correction was so large that it hit a bound, so the MSPE is uncertain");
}

}  // namespace analysis
