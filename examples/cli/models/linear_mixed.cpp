#include <algorithm>

#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>

#include "models/convert.hpp"
#include "models/erase.hpp"
#include "models/models.hpp"

namespace cli {

Prepared make_random_slopes(const UnitData& data, const Options& options) {
  const Labels& labels = data.labels;
  std::vector<sa::Index> slopes;
  slopes.reserve(options.slopes.size());
  for (const std::string& name : options.slopes)
    slopes.push_back(std::find(labels.covariates.begin(), labels.covariates.end(), name) -
                     labels.covariates.begin());
  return prepare(sa::RandomSlopes{units_of(data.units, labels),
                                  matrix_of(data.means, labels.areas.size(), labels), slopes,
                                  normal_theory(options.fit)},
                 data.response);
}

Prepared make_rao_yu(const PanelData& data, const Options& options) {
  const sa::Panel panel{data.area, data.period,
                        matrix_of(data.covariates, data.area.size(), data.labels),
                        array_of(data.precision)};
  return prepare(sa::RaoYu{panel, normal_theory(options.fit)}, data.response);
}

}  // namespace cli
