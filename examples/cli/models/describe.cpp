#include "models/describe.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>

#include "failure.hpp"
#include "input/records.hpp"

namespace cli {

namespace {

Fact fact_of(const sa::NamedValue& parameter, const std::vector<std::string>& covariates) {
  Fact fact{parameter.name, parameter.name, parameter.value};
  std::replace(fact.label.begin(), fact.label.end(), '_', ' ');
  fact.label[0] = static_cast<char>(fact.label[0] - 'a' + 'A');
  for (const char* word = " of "; const sa::Index column : parameter.columns) {
    const std::string& name = covariates[static_cast<std::size_t>(column)];
    fact.key += ":" + name;
    fact.label += std::exchange(word, " and ") + name;
  }
  return fact;
}

}  // namespace

void describe_fit(const sa::Fit<AnyModel>& fit, const sa::Summary& summary, const Labels& labels,
                  const Options& options, Result& result) {
  result.model.push_back({"model", "Model", options.model});
  if (options.errors != "normal")
    result.model.push_back({"errors", "Sampling errors", options.errors});
  if (options.target != "identity") result.model.push_back({"target", "Target", options.target});
  result.model.push_back({"fit", "Estimator", options.fit});
  if (!options.predictor.empty())
    result.model.push_back({"predictor", "Predictor", options.predictor});
  if (!options.population_size.empty())
    result.model.push_back({"target", "Target", "finite-population mean"});
  if (!options.covariate_distribution.empty())
    result.model.push_back(
        {"covariate_distribution", "Covariate distribution", options.covariate_distribution});
  result.model.insert(result.model.end(), labels.facts.begin(), labels.facts.end());
  result.model.push_back({"areas", "Areas", std::uint64_t{distinct(labels.ids).size()}});
  result.model.push_back(
      {"sampled_areas", "Sampled areas", std::uint64_t{fit.sampled_areas().size()}});

  if (options.predictor == "kernel") {
    result.warnings.emplace_back(
        "The kernel predictor is simulated and smoothed, so it changes with the seed and the order "
        "of the rows. --predictor quadrature is exact.");
  }

  const auto& names = labels.covariates;
  for (sa::Index j = 0; j < summary.coefficients.size(); ++j) {
    result.coefficients.push_back({names[static_cast<std::size_t>(j)], summary.coefficients[j],
                                   std::sqrt(summary.coefficient_covariance(j, j))});
  }
  result.fit.push_back({"area_variance", "Area variance", summary.area_variance});
  if (options.model == "unit-logit" && summary.area_variance > 10)
    result.warnings.emplace_back(
        "The areas nearly separate the responses, so the area variance and the coefficients are "
        "poorly determined.");
  for (const sa::NamedValue& parameter : summary.other_parameters) {
    result.fit.push_back(fact_of(parameter, names));
    const bool level =
        parameter.name == "mean" &&
        names[static_cast<std::size_t>(parameter.columns[0])].find('=') != std::string::npos;
    if (level) {
      result.warnings.push_back("The indicator " +
                                quote(names[static_cast<std::size_t>(parameter.columns[0])]) +
                                " is modelled as a normal covariate, which can bias the estimates. "
                                "--covariate-distribution sample and --population do not.");
    }
  }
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
  warn(sa::Flag::boundary,
       "A variance is estimated at its lower bound, or a correlation at its limit, so the "
       "predictions may ignore the areas' own data and the MSPE may be too small");
  warn(sa::Flag::uncorrected, "The MSPE's bias correction was not admissible, and was dropped");
  warn(sa::Flag::imprecise, "The cap on the replicates came before --precision was reached");
  warn(sa::Flag::clamped,
       "The MSPE's bias correction was so large that it hit a bound, so the MSPE is uncertain");
}

}  // namespace cli
