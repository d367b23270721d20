#include <algorithm>

#include <smallarea/models/multivariate_fay_herriot.hpp>
#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>

#include "analysis/erasure/erase.hpp"
#include "analysis/input/outcome_data.hpp"
#include "analysis/input/panel_data.hpp"
#include "analysis/models/bayes.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/models/spatial.hpp"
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
  if (!request.structure.empty()) return make_spatial_rao_yu(data, request);
  const sa::Panel panel{data.area, data.period,
                        matrix_of(data.covariates, data.area.size(), data.labels),
                        array_of(data.precision)};
  return prepare_as_asked(sa::RaoYu{panel, normal_theory(request.fit)}, data.response, request);
}

Prepared make_multivariate(const OutcomeData& data, const Request& request) {
  const sa::Index count = std::ssize(data.labels.outcome_names);
  const sa::Index areas = std::ssize(data.response) / count;
  std::vector<sa::ColumnMatrix> known;
  known.reserve(static_cast<std::size_t>(areas));
  for (sa::Index area = 0; area < areas; ++area)
    known.emplace_back(sa::ColumnMatrix::Map(
        data.sampling_covariance.data() + (area * count * count), count, count));
  const sa::ColumnMatrix covariates =
      sa::ColumnMatrix::Map(data.covariates.data(), areas, std::ssize(data.covariates) / areas);
  return prepare(sa::MultivariateFayHerriot{covariates, known, normal_theory(request.fit)},
                 data.response);
}

/// A map alone is for the report.
void settle_rao_yu(Request& request) {
  if (request.structure.empty() && request.neighbours) request.structure = "sar";
  if (request.structure.empty()) return;
  if (!request.neighbours && !request.map)
    throw Refusal("{structure} needs {neighbours} or {map}"_m);
  if (request.fit == "bayes")
    throw Refusal("rao-yu has no {fit=bayes} with {neighbours} or {structure}"_m);
}

void settle_multivariate(Request& request) {
  if (request.zero_variance == "exact")
    throw Refusal(
        "{zero_variance=exact} is not for multivariate, which needs a positive definite sampling "
        "covariance"_m);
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
          {"variance", "se", "margin", "zero_variance", "period", "transform", "effective_size",
           "structure"},
          factory<read_panel, make_rao_yu>(),
          settle_rao_yu,
          describe_structure};
}

ModelEntry multivariate_entry() {
  return {"multivariate",
          {"reml", "ml", "adjusted-reml"},
          {"variance", "se", "margin", "zero_variance", "covariances", "transform"},
          factory<read_outcomes, make_multivariate>(),
          settle_multivariate};
}

}  // namespace analysis
