#include "input/area_data.hpp"

#include <cmath>

#include "failure.hpp"
#include "input/covariates.hpp"

namespace cli {

namespace {

void note_shared_covariates(const Joined& areas, const Options& options, Labels& labels) {
  if (!areas.areas) return;
  for (const auto* names : {&options.covariates, &options.factors}) {
    for (const std::string& name : *names) {
      if (areas.data->table->has(name) && areas.areas->table->has(name))
        labels.warnings.push_back("Both files have the covariate " + quote(name) +
                                  ". It was read from " + areas.covariate(name, "").title() + ".");
    }
  }
}

}  // namespace

void complete(AreaData& data, const Joined& areas, const Options& options, const Field& response,
              const Field& precision, const std::string& argument) {
  Labels& labels = data.labels;
  const Joined modelled = areas.select(labels.rows);
  std::vector<std::size_t> sampled;
  for (std::size_t row = 0; row < data.response.size(); ++row) {
    if (!std::isnan(data.response[row])) sampled.push_back(row);
  }
  const Terms terms(modelled.select(sampled), options);
  data.covariates = terms.matrix(modelled);
  note_shared_covariates(areas, options, labels);
  labels.source = areas.data->table->source();
  labels.ids = areas.data->ids;
  labels.areas = modelled.data->ids;
  labels.covariates = terms.names();
  labels.fields = {{"data", {modelled.data, response.name(), ""}},
                   {argument, {modelled.data, precision.name(), ""}}};
}

}  // namespace cli
