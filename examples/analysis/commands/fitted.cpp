#include "analysis/commands/fitted.hpp"

#include <utility>

#include <smallarea/predictors/targets.hpp>

#include "analysis/commands/explain.hpp"
#include "analysis/commands/select.hpp"
#include "analysis/input/geography.hpp"
#include "analysis/input/groups.hpp"
#include "analysis/models/adaptors.hpp"

namespace analysis {

namespace {

/// A standard error goes along, by the delta method.
void take_to_target(const std::string& target, Labels& labels) {
  if (target != "exp" && target != "logistic") return;
  for (std::size_t row = 0; row < labels.direct.size(); ++row) {
    double& value = labels.direct[row];
    value = target == "exp" ? sa::Exp{}(value) : sa::Logistic{}(value);
    labels.direct_se[row] *= target == "exp" ? value : value * (1 - value);
  }
}

/// Puts the model inside the adaptors that the task asks for.
void adapt(const Task& task, Labels& labels, Prepared& prepared, std::optional<Labels>& rows) {
  if (!task.transform.empty()) labels.facts.push_back({"transform", "Transform", task.transform});
  if (!task.transform.empty() && !task.population) prepared = transformed(prepared, task.transform);
  Labels& targets = rows ? *rows : labels;
  if (!task.benchmark.empty()) prepared = benchmarked(prepared, read_benchmark(task, targets));
  std::optional<Labels> groups;
  if (!task.aggregate.empty() && !targets.pooled) {
    Aggregates aggregates = read_aggregates(task, targets);
    prepared = aggregated(prepared, aggregates.groups);
    groups = std::move(aggregates.rows);
  }
  if (rows) {
    labels.facts.insert(labels.facts.end(), rows->facts.begin(), rows->facts.end());
    labels.places.merge(rows->places);
  }
  if (groups) rows = std::move(groups);
}

}  // namespace

std::shared_ptr<const Fitted> fit_model(const Request& given, const Task& task) {
  return fit_model(given, task, model_named(task.model).factory.read);
}

std::shared_ptr<const Fitted> fit_model(const Request& given, Task task, const Reader& read) {
  const ModelEntry& entry = model_named(task.model);
  if (!task.select.empty()) task.left_out = terms_to_leave_out(task, read);
  Input input = read(task);
  Labels& labels = input.labels;
  if (!task.select.empty()) describe_selection(task, labels);
  take_to_target(task.target, labels);
  add_geography(task, labels);

  std::shared_ptr<Fitted> fitted;
  with_names(labels, [&] {
    Prepared prepared = entry.factory.make(input.data, task);
    std::optional<Labels> rows;
    if (entry.rows != nullptr) rows = entry.rows(input.data, task, labels, prepared);
    adapt(task, labels, prepared, rows);
    auto fit = sa::fit(std::move(prepared.model), std::move(prepared.data));
    sa::Summary summary = fit.summary();
    fitted = std::make_shared<Fitted>(
        Fitted{given, task, labels, std::move(fit), std::move(summary),
               entry.diagnose != nullptr ? entry.diagnose(input.data) : std::vector<Fact>{},
               std::move(rows)});
    if (entry.review != nullptr) entry.review(input.data, *fitted);
  });
  return fitted;
}

}  // namespace analysis
