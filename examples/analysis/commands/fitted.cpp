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

  std::shared_ptr<const Fitted> fitted;
  with_names(labels, [&] {
    Prepared prepared = entry.factory.make(input.data, task);
    if (!task.transform.empty()) {
      labels.facts.push_back({"transform", "Transform", task.transform});
      prepared = transformed(prepared, task.transform);
    }
    if (!task.benchmark.empty()) prepared = benchmarked(prepared, read_benchmark(task, labels));
    std::optional<Labels> rows;
    if (!task.aggregate.empty()) {
      Aggregates aggregates = read_aggregates(task, labels);
      prepared = aggregated(prepared, aggregates.groups);
      rows = std::move(aggregates.rows);
    }
    auto fit = sa::fit(std::move(prepared.model), std::move(prepared.data));
    sa::Summary summary = fit.summary();
    fitted = std::make_shared<const Fitted>(
        Fitted{given, task, labels, std::move(fit), std::move(summary),
               entry.diagnose != nullptr ? entry.diagnose(input.data) : std::vector<Fact>{},
               std::move(rows)});
  });
  return fitted;
}

}  // namespace analysis
