#include <smallarea/models/unit_logit.hpp>

#include "analysis/commands/fitted.hpp"
#include "analysis/erasure/erase.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/models/table.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

Prepared make_unit_logit(const UnitData& data, const Request& request) {
  const Labels& labels = data.labels;
  const sa::UnitLogitOptions settings{
      .area_covariates = matrix_of(data.means, labels.areas.size(), labels),
      .wang_fuller_floor = request.wang_fuller_floor,
      .min_area_variance = request.min_area_variance.value_or(0),
      .min_covariate_variance = array_of(request.min_covariate_variance)};
  const auto with = [&](const auto& distribution) {
    return prepare(sa::UnitLogit{units_of(data.units, labels), distribution, settings},
                   data.response);
  };
  const sa::Units others = units_of(data.others, labels);
  if (request.covariate_distribution == "random") return with(sa::RandomMeanCovariates{others});
  if (request.covariate_distribution == "sample")
    return with(
        sa::SampleCovariates{others, array_of(data.units.weights), array_of(data.others.weights)});
  if (request.population) return with(sa::ListedPopulation{others});
  return with(sa::KnownNormalCovariates{settings.area_covariates,
                                        matrix_of(data.deviations, labels.areas.size(), labels)});
}

void settle_covariate_distribution(Request& request) {
  std::string& chosen = request.covariate_distribution;
  if (chosen.empty()) chosen = request.population ? "known" : "random";
  if (request.population && chosen != "known")
    throw Refusal("{population} needs {covariate_distribution=known}"_m);
  if (request.extra && chosen == "known")
    throw Refusal("{extra} needs {covariate_distribution=sample} or random"_m);
  if (!request.weights.empty() && chosen != "sample")
    throw Refusal("{weights} needs {covariate_distribution=sample}"_m);
}

void describe_unit_logit(const Fitted& fitted, Result& result) {
  result.model.push_back(
      {"covariate_distribution", "Covariate distribution", fitted.task.covariate_distribution});
  // On the logit scale this spreads the areas' proportions from 0.2% to 99.8%.
  constexpr double separating_variance = 10;
  if (fitted.summary.area_variance > separating_variance)
    result.warnings.emplace_back(
        "The areas nearly separate the responses, so the area variance and the coefficients are "
        "poorly determined.");
  for (const sa::NamedValue& parameter : fitted.summary.other_parameters) {
    if (parameter.name != "mean") continue;
    const std::string& name =
        fitted.labels.covariates[static_cast<std::size_t>(parameter.columns[0])];
    if (name.find('=') != std::string::npos) {
      result.warnings.push_back("The indicator " + quote(name) +
                                " is modelled as a normal covariate, which can bias the estimates. "
                                "{covariate_distribution=sample} and {population} do not."_m);
    }
  }
}

}  // namespace

ModelEntry unit_logit_entry() {
  return {"unit-logit",
          {"ml"},
          {"drop_missing", "case", "covariate_distribution", "extra", "population", "weights",
           "wang_fuller_floor", "min_area_variance", "min_covariate_variance"},
          factory<read_binary_units, make_unit_logit>(),
          settle_covariate_distribution,
          describe_unit_logit};
}

}  // namespace analysis
