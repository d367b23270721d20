#include <smallarea/models/unit_logit.hpp>

#include "models/convert.hpp"
#include "models/erase.hpp"
#include "models/models.hpp"

namespace cli {

Prepared make_unit_logit(const UnitData& data, const Options& options) {
  const Labels& labels = data.labels;
  const sa::UnitLogitOptions settings{
      .area_covariates = matrix_of(data.means, labels.areas.size(), labels),
      .wang_fuller_floor = options.wang_fuller_floor,
      .min_area_variance = options.min_area_variance.value_or(0)};
  const auto with = [&](const auto& distribution) {
    return prepare(sa::UnitLogit{units_of(data.units, labels), distribution, settings},
                   data.response);
  };
  const sa::Units others = units_of(data.others, labels);
  if (options.covariate_distribution == "random") return with(sa::RandomMeanCovariates{others});
  if (options.covariate_distribution == "sample")
    return with(
        sa::SampleCovariates{others, array_of(data.units.weights), array_of(data.others.weights)});
  if (!options.population.empty()) return with(sa::ListedPopulation{others});
  return with(sa::KnownNormalCovariates{settings.area_covariates,
                                        matrix_of(data.deviations, labels.areas.size(), labels)});
}

}  // namespace cli
