#include "analysis/input/area_data.hpp"

#include <cmath>

#include "analysis/input/covariates.hpp"
#include "analysis/input/unlisted.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

void note_shared_covariates(const Joined& areas, const Task& task, Labels& labels) {
  if (!areas.areas) return;
  for (const auto* names : {&task.covariates, &task.factors}) {
    for (const std::string& name : *names) {
      if (areas.data->table->has(name) && areas.areas->table->has(name))
        labels.warnings.push_back("Both tables have the covariate " + quote(name) +
                                  ". It was read from " + areas.covariate(name, "").title() + ".");
    }
  }
}

}  // namespace

void add_covariates(AreaData& data, const Joined& areas, const Task& task) {
  Labels& labels = data.labels;
  const Joined modelled = areas.select(labels.rows);
  std::vector<std::size_t> sampled;
  for (std::size_t row = 0; row < data.response.size(); ++row) {
    if (!std::isnan(data.response[row])) sampled.push_back(row);
  }
  const Terms terms(modelled.select(sampled), task);
  data.covariates = terms.matrix(modelled);
  note_shared_covariates(areas, task, labels);
  if (areas.areas) mark_unlisted(*areas.areas, labels);
  labels.areas = modelled.data->ids;
  labels.covariates = terms.names();
}

void complete(AreaData& data, const Joined& areas, const Task& task, const Field& response,
              const Field& precision, const std::string& argument) {
  add_covariates(data, areas, task);
  Labels& labels = data.labels;
  const Joined modelled = areas.select(labels.rows);
  labels.source = areas.data->table->title();
  labels.ids = areas.data->ids;
  labels.tables = {areas.areas, areas.data};
  labels.fields = {{"data", {modelled.data, response.name(), ""}},
                   {argument, {modelled.data, precision.name(), ""}}};
}

}  // namespace analysis
