#include <smallarea/models/nested_error.hpp>

#include "models/convert.hpp"
#include "models/erase.hpp"
#include "models/models.hpp"

namespace cli {

Prepared make_nested_error(const UnitData& data, const Options& options) {
  using Model = sa::NestedError<sa::NormalTheory>;
  const sa::Units units = units_of(data.units, data.labels);
  const Eigen::MatrixXd means = matrix_of(data.means, data.labels.areas.size(), data.labels);
  const sa::NormalTheory estimator = normal_theory(options.fit);
  return prepare(options.population_size.empty()
                     ? Model{units, means, estimator}
                     : Model{units, means, array_of(data.population_sizes), estimator},
                 data.response);
}

}  // namespace cli
