#include <smallarea/models/unit_counts.hpp>

#include "analysis/commands/fitted.hpp"
#include "analysis/erasure/erase.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/models/table.hpp"

namespace analysis {

namespace {

template <class Model>
Prepared make_unit_counts(const UnitData& data, const Request& /*request*/) {
  const Labels& labels = data.labels;
  const sa::UnitLevelOptions options{
      .exposure = array_of(data.exposure),
      .population = units_of(data.others, labels),
      .area_covariates = matrix_of(data.means, labels.areas.size(), labels)};
  return prepare(Model{units_of(data.units, labels), options}, data.response);
}

void describe_unit_counts(const Fitted& fitted, Result& result) {
  result.model.push_back({"target", "Target",
                          std::string(fitted.task.exposure.empty() ? "mean count" : "mean rate") +
                              (fitted.task.population ? " of the population" : " of the sample")});
  for (const sa::NamedValue& parameter : fitted.summary.other_parameters) {
    if (parameter.name == "dispersion" && parameter.value == 0) {
      result.warnings.push_back(
          "The counts show no overdispersion within areas, so the size is infinite, and the fit is "
          "that of {model=unit-poisson}."_m);
    }
  }
}

template <class Model>
ModelEntry unit_counts_entry(const char* name) {
  return {.name = name,
          .fits = {"ml"},
          .options = {"drop_missing", "exposure", "population"},
          .factory = factory<read_unit_counts, make_unit_counts<Model>>(),
          .describe = describe_unit_counts};
}

}  // namespace

ModelEntry unit_poisson_entry() { return unit_counts_entry<sa::UnitPoisson>("unit-poisson"); }

ModelEntry unit_negative_binomial_entry() {
  return unit_counts_entry<sa::UnitNegativeBinomial>("unit-negative-binomial");
}

}  // namespace analysis
