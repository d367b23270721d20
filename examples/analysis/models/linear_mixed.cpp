#include <algorithm>

#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>

#include "analysis/erasure/erase.hpp"
#include "analysis/input/panel_data.hpp"
#include "analysis/models/bayes.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/models/table.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

Prepared make_random_slopes(const UnitData& data, const Request& request) {
  const Labels& labels = data.labels;
  std::vector<sa::Index> slopes;
  slopes.reserve(request.slopes.size());
  for (const std::string& name : request.slopes)
    slopes.push_back(std::find(labels.covariates.begin(), labels.covariates.end(), name) -
                     labels.covariates.begin());
  return prepare(sa::RandomSlopes{units_of(data.units, labels),
                                  matrix_of(data.means, labels.areas.size(), labels), slopes,
                                  normal_theory(request.fit)},
                 data.response);
}

Prepared make_rao_yu(const PanelData& data, const Request& request) {
  const sa::Panel panel{data.area, data.period,
                        matrix_of(data.covariates, data.area.size(), data.labels),
                        array_of(data.precision)};
  return prepare_as_asked(sa::RaoYu{panel, normal_theory(request.fit)}, data.response, request);
}

void settle_slopes(Request& request) {
  if (request.slopes.empty())
    throw Refusal("random-slopes needs {slopes}. Without any, the model is nested-error."_m);
  for (const std::string& slope : request.slopes) {
    if (!is_among(slope, request.covariates)) request.covariates.push_back(slope);
  }
}

}  // namespace

ModelEntry random_slopes_entry() {
  return {"random-slopes",
          {"reml", "ml", "adjusted-reml"},
          {"drop_missing", "case", "slopes"},
          factory<read_units, make_random_slopes>(),
          settle_slopes};
}

ModelEntry rao_yu_entry() {
  return {"rao-yu",
          {"reml", "ml", "adjusted-reml", "bayes"},
          {"variance", "se", "margin", "zero_variance", "period"},
          factory<read_panel, make_rao_yu>()};
}

}  // namespace analysis
