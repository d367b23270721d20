#include "analysis/models/spatial.hpp"

#include <smallarea/models/bayesian_spatial.hpp>
#include <smallarea/models/spatial_rao_yu.hpp>

#include "analysis/commands/fitted.hpp"
#include "analysis/input/geography.hpp"
#include "analysis/models/compose.hpp"

namespace analysis {

namespace {

sa::SpatialStructure structure_of(const Request& request) {
  return request.structure == "leroux" ? sa::SpatialStructure::leroux : sa::SpatialStructure::sar;
}

Prepared make_spatial(const AreaData& data, const Request& request) {
  const sa::SpatialFayHerriot model{
      matrix_of(data.covariates, data.response.size(), data.labels),
      array_of(data.precision),
      needed_neighbours(data.labels),
      {structure_of(request), normal_theory(request.fit), array_of(data.extra_variance)}};
  return prepare_as_asked(model, data.response, request,
                          data.uncertain_extra ? sa::Bayes::with_uncertain_extra() : sa::Bayes{});
}

void settle_spatial(Request& request) {
  if (!request.neighbours && !request.map)
    throw Refusal("{model=spatial} needs {neighbours} or {map}"_m);
  if (request.structure.empty()) request.structure = "sar";
}

}  // namespace

Prepared make_spatial_rao_yu(const PanelData& data, const Request& request) {
  const sa::Panel panel{data.area, data.period,
                        matrix_of(data.covariates, data.area.size(), data.labels),
                        array_of(data.precision)};
  return prepare(sa::SpatialRaoYu{panel, needed_neighbours(data.labels), structure_of(request),
                                  normal_theory(request.fit)},
                 data.response);
}

void describe_structure(const Fitted& fitted, Result& result) {
  if (is_spatial(fitted.task))
    result.model.push_back({"structure", "Spatial structure", fitted.task.structure});
}

ModelEntry spatial_entry() {
  return {"spatial",
          {"reml", "ml", "adjusted-reml", "bayes"},
          {"variance", "se", "margin", "zero_variance", "population_size", "unit_variance",
           "transform", "effective_size", "structure"},
          factory<read_direct_estimates, make_spatial>(),
          settle_spatial,
          describe_structure,
          explained_share};
}

}  // namespace analysis
