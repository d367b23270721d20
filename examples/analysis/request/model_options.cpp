#include "analysis/models/table.hpp"
#include "analysis/request/option_groups.hpp"
#include "analysis/text/words.hpp"

namespace analysis::option_groups {

Group covariate_options() {
  return {column(SMALLAREA_OPTION(covariates), "Numeric covariates."),
          column(SMALLAREA_OPTION(factors), "Categorical covariates."),
          {SMALLAREA_OPTION(no_intercept), "Fit no intercept."},
          choice(SMALLAREA_OPTION(select), "Choose among the covariates and factors, step by step.",
                 {"aic", "bic"}),
          {SMALLAREA_OPTION(areas), "A table of areas and covariates, joined by id."},
          with(column(SMALLAREA_OPTION(areas_id), "The ids in that table. Default: as {area}."_m),
               &Option::needs, "areas"),
          choice(SMALLAREA_OPTION(unlisted_areas),
                 "For a sampled area that the table of areas or of the population lacks.\nfit uses "
                 "its data, and gives it no row.",
                 {"error", "fit"}, "error")};
}

Group data_options() {
  return {
      column(
          SMALLAREA_OPTION(area),
          "The areas' ids, in one column or several. Default: the column 'area', else row numbers.",
          "area"),
      column(SMALLAREA_OPTION(response),
             "The direct estimates, counts or units' values. Default: the column 'direct'.\n"
             "For multivariate a list, as their variances are then.",
             "direct"),
      column(SMALLAREA_OPTION(variance), "Their variances. Default: the column 'variance'.",
             "variance"),
      column(SMALLAREA_OPTION(se), "Or their standard errors."),
      column(SMALLAREA_OPTION(margin), "Or their margins of error."),
      with({SMALLAREA_OPTION(margin_level), "The confidence level of the margins. Default 0.95.",
            Kind::level},
           &Option::needs, "margin"),
      {SMALLAREA_OPTION(covariances),
       "The sampling covariances of pairs of responses, as y1:y2=COLUMN. Others are 0."},
      choice(SMALLAREA_OPTION(zero_variance), "For a response whose variance is 0 or missing.",
             {"error", "unsampled", "exact"}, "error"),
      column(SMALLAREA_OPTION(trials), "The trials, where the response counts cases."),
      column(SMALLAREA_OPTION(exposure), "The exposure, where the response counts events."),
      column(SMALLAREA_OPTION(period),
             "Each row's period, as a whole number or a date. Default: the column 'period'.")};
}

Group population_options() {
  return {column(SMALLAREA_OPTION(population_size),
                 "Each area's number of units, in {areas} or, for fay-herriot, in the data.\nThe "
                 "target is then the finite population's mean."_m),
          {SMALLAREA_OPTION(unit_variance),
           "The variance between units, on the scale of the responses.\nAn area's linking variance "
           "grows by this over its {population_size}."_m}};
}

Group noisy_input_options() {
  return {
      {SMALLAREA_OPTION(covariate_variances),
       "Covariates that are themselves estimates, with their variances, as x=COLUMN."},
      column(SMALLAREA_OPTION(variance_df),
             "The degrees of freedom of estimated sampling variances."),
      column(SMALLAREA_OPTION(effective_size),
             "For {transform=arcsine}: the effective sample sizes. No variance is then needed."_m)};
}

Group unit_options() {
  return {
      {SMALLAREA_OPTION(drop_missing), "Leave out rows with a missing value, and count them."},
      case_option(),
      column(SMALLAREA_OPTION(slopes), "The covariates whose slopes vary between areas."),
      choice(SMALLAREA_OPTION(covariate_distribution),
             "Known from {areas} (NAME and NAME_sd) or {population}, the sample's,\nor normal "
             "around a random area mean (default)."_m,
             {"known", "sample", "random"}),
      {SMALLAREA_OPTION(extra), "More rows of covariates."},
      {SMALLAREA_OPTION(population), "The covariates of every unit, as a census has them."},
      column(
          SMALLAREA_OPTION(weights),
          "The survey's weights. For unit-logit, those of the rows in the sample's distribution."),
      {SMALLAREA_OPTION(wang_fuller_floor), "Keep the variances above Wang and Fuller's floor."},
      {SMALLAREA_OPTION(min_area_variance), "A floor of your own."},
      {SMALLAREA_OPTION(min_covariate_variance),
       "A floor for the variance of the area means of each covariate that varies within areas."}};
}

Group census_options() {
  const auto of_census = [](Option made) {
    return with(std::move(made), &Option::needs, "population");
  };
  return {
      of_census(
          {SMALLAREA_OPTION(indicators),
           "Any of mean, headcount, gap, severity, gini, median, quantile-P for a percentage P,\n"
           "and quintile-share. Default: the first four, or without a line the mean."}),
      of_census(column(SMALLAREA_OPTION(poverty_line),
                       "A number, or a column of {population} or {areas}."_m)),
      of_census(column(SMALLAREA_OPTION(population_weights),
                       "The census's column of weights, such as each household's members.")),
      of_census(
          column(SMALLAREA_OPTION(unit_id),
                 "Links the sample to {population}, where its units then keep their values."_m)),
      of_census(column(SMALLAREA_OPTION(subarea),
                       "Parts of areas, with effects of their own. The output gains their rows.")),
      of_census(
          {SMALLAREA_OPTION(shift), "Added to the response under log and box-cox. Default 0."}),
      of_census({SMALLAREA_OPTION(lambda), "Of box-cox, from 0 to 2. Default: estimated."}),
      of_census(count(SMALLAREA_OPTION(draws),
                      "The censuses behind a Gini coefficient, quantile or share. Default 200.",
                      2))};
}

Group model_options() {
  std::string fits = "The estimator. Each model's default stands first.";
  for (const ModelEntry& model : models()) fits += "\n" + model.name + ": " + join(model.fits);
  return {choice(SMALLAREA_OPTION(model), "The two-level model.", model_names(),
                 models().front().name.c_str()),
          {SMALLAREA_OPTION(fit), fits},
          choice(SMALLAREA_OPTION(errors), "The sampling errors.",
                 {"normal", "laplace", "shifted-exponential"}, "normal"),
          choice(SMALLAREA_OPTION(target), "For data on a log or logit scale.",
                 {"identity", "exp", "logistic"}, "identity"),
          choice(SMALLAREA_OPTION(transform),
                 "Fit the model on this scale. The data and the results are on their own.\n"
                 "nested-error takes log, box-cox and log-shift, and the others the first three.",
                 {"log", "logit", "arcsine", "box-cox", "log-shift"}),
          choice(SMALLAREA_OPTION(predictor),
                 "Default: linear for fay-herriot without a target, else quadrature.",
                 {"quadrature", "linear", "kernel"}),
          count(SMALLAREA_OPTION(predictor_draws), "For the kernel. Default 10000.", 2)};
}

Group map_options() {
  return {
      {SMALLAREA_OPTION(neighbours),
       "Pairs of areas in both directions, in the columns area, neighbour and optionally weight.\n"
       "They make rao-yu spatial, and give any model Moran's test."},
      {SMALLAREA_OPTION(map),
       "GeoJSON or a shapefile, for the report's maps. Without {neighbours}, areas that share\n"
       "a vertex are neighbours."_m},
      with(column(SMALLAREA_OPTION(map_id), "The ids in the map. Default: as {area}."_m),
           &Option::needs, "map"),
      choice(SMALLAREA_OPTION(structure), "How neighbours' effects are related. Default sar.",
             {"sar", "leroux"})};
}

Group publishing_options() {
  const auto of = [](const char* needed, Option made) {
    return with(std::move(made), &Option::needs, needed);
  };
  return {
      column(
          SMALLAREA_OPTION(benchmark),
          "The figure that the estimates' weighted mean must equal: direct, which is that of the\n"
          "direct estimates, a number, or a column that is constant in each group."),
      of("benchmark",
         column(SMALLAREA_OPTION(benchmark_weights),
                "Such as populations. Default: {aggregate_weights}, {population_size}, or 1."_m)),
      of("benchmark", column(SMALLAREA_OPTION(benchmark_groups),
                             "Each group has a figure. Default: one group.")),
      of("benchmark",
         choice(SMALLAREA_OPTION(benchmark_method), "How the areas share the gap. Default ratio.",
                {"ratio", "difference", "mspe"})),
      of("benchmark", column(SMALLAREA_OPTION(benchmark_variance),
                             "Of a figure from another source: a number or a column. Default 0.")),
      column(SMALLAREA_OPTION(aggregate),
             "Write one row for each of these groups of areas, such as regions."),
      of("aggregate",
         column(SMALLAREA_OPTION(aggregate_weights),
                "Such as populations. Default: {benchmark_weights}, {population_size}, or 1."_m))};
}

}  // namespace analysis::option_groups
