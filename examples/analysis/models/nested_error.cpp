#include <smallarea/models/nested_error.hpp>

#include "analysis/commands/fitted.hpp"
#include "analysis/erasure/erase.hpp"
#include "analysis/models/bayes.hpp"
#include "analysis/models/census.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/models/table.hpp"

namespace analysis {

namespace {

Prepared make_nested_error(const UnitData& data, const Request& request) {
  if (!request.weights.empty()) return make_you_rao(data, request);
  using Model = sa::NestedError<sa::NormalTheory>;
  const sa::Units units = units_of(data.units, data.labels);
  const Eigen::MatrixXd means = matrix_of(data.means, data.labels.areas.size(), data.labels);
  const sa::NormalTheory estimator = normal_theory(request.fit);
  return prepare_as_asked(request.population_size.empty()
                              ? Model{units, means, estimator}
                              : Model{units, means, array_of(data.population_sizes), estimator},
                          data.response, request);
}

void describe_nested_error(const Fitted& fitted, Result& result) {
  if (!fitted.task.population_size.empty())
    result.model.push_back({"target", "Target", "finite-population mean"});
  if (!fitted.task.weights.empty())
    result.model.push_back({"weights", "Survey weights", fitted.task.weights});
}

Factory factory_for(const Request& request) {
  return request.population ? census_factory() : factory<read_units, make_nested_error>();
}

}  // namespace

ModelEntry nested_error_entry() {
  return {.name = "nested-error",
          .fits = {"reml", "ml", "moments", "prasad-rao", "adjusted-reml", "bayes"},
          .options = {"drop_missing", "case", "population_size", "weights", "population",
                      "transform", "indicators", "poverty_line", "population_weights", "unit_id",
                      "subarea", "shift", "lambda", "draws"},
          .factory = {[](const Task& task) { return factory_for(task).read(task); },
                      [](const std::any& data, const Request& request) {
                        return factory_for(request).make(data, request);
                      }},
          .settle = settle_census,
          .describe = describe_nested_error,
          .rows = census_rows,
          .review = review_census};
}

}  // namespace analysis
