#include <smallarea/models/nested_error.hpp>

#include "analysis/commands/fitted.hpp"
#include "analysis/erasure/erase.hpp"
#include "analysis/models/bayes.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/models/table.hpp"

namespace analysis {

namespace {

Prepared make_nested_error(const UnitData& data, const Request& request) {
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
}

}  // namespace

ModelEntry nested_error_entry() {
  return {.name = "nested-error",
          .fits = {"reml", "ml", "moments", "prasad-rao", "adjusted-reml", "bayes"},
          .options = {"drop_missing", "case", "population_size"},
          .factory = factory<read_units, make_nested_error>(),
          .describe = describe_nested_error};
}

}  // namespace analysis
