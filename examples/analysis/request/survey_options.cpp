#include <algorithm>

#include "analysis/models/table.hpp"
#include "analysis/request/option_groups.hpp"
#include "analysis/text/words.hpp"

namespace analysis::option_groups {

Group record_options() {
  return {column(SMALLAREA_OPTION(area),
                 "The areas' ids, in one column or several. Default: the column 'area', else one "
                 "area for all.",
                 "area"),
          column(SMALLAREA_OPTION(response), "The values."),
          case_option(),
          column(SMALLAREA_OPTION(weights), "The sampling weights. Default 1."),
          column(SMALLAREA_OPTION(strata), "The strata. Default: one for all."),
          column(SMALLAREA_OPTION(clusters),
                 "The first-stage clusters, nested in the strata. Default: each record."),
          choice(SMALLAREA_OPTION(lonely_strata), "For a stratum with one cluster.",
                 {"error", "certainty", "collapse", "adjust", "average"}, "error"),
          column(SMALLAREA_OPTION(fpc),
                 "The clusters in each stratum's population or, if at most 1, the share sampled."),
          column(SMALLAREA_OPTION(post_strata),
                 "The weights' sums in these cells are known totals. Each replicate is calibrated\n"
                 "to them anew, and several columns are raked."),
          {SMALLAREA_OPTION(drop_missing),
           "Count rows without an area or a value for the design alone."}};
}

Group statistic_options() {
  return {choice(SMALLAREA_OPTION(statistic), "Of each area.",
                 {"mean", "total", "ratio", "quantile"}, "mean"),
          column(SMALLAREA_OPTION(denominator), "For a ratio."),
          {SMALLAREA_OPTION(quantile), "For a quantile: the share below it. Default 0.5."}};
}

Group replication_options() {
  return {
      choice(
          SMALLAREA_OPTION(method),
          "The replicates. Default jackknife. sdr, successive differences, is for\n{replicate_weights}."_m,
          {"jackknife", "brr", "bootstrap", "sdr"}),
      {SMALLAREA_OPTION(fay), "brr: the factor of the half that is left out. Default 0."},
      count(SMALLAREA_OPTION(replicates), "bootstrap: how many. Default 500.", 2),
      {SMALLAREA_OPTION(replicate_weights),
       "The table has replicates' whole weights, in the columns PREFIX1, PREFIX2 and so on.\n"
       "This needs {weights}, and {method} or {replicate_scale}."_m,
       Kind::prefix},
      {SMALLAREA_OPTION(replicate_scale),
       "What their squared deviations are multiplied by: one number, or one for each, in\nthe order of the columns. Default: by {method}."_m},
      column(SMALLAREA_OPTION(subsamples), "The records form these independent subsamples.")};
}

Group smoothing_options() {
  return {
      with(choice(SMALLAREA_OPTION(smooth),
                  "Replace the variances with fitted ones. Alone it means pool.", {"pool", "gvf"}),
           &Option::alone, "pool")};
}

/// `direct`'s options for the records. Only a mean has a pooled variance and a finite population.
Group survey_record_options() {
  Group all = record_options();
  all.front().help = "The areas' ids, in one column or several. Default: the column 'area'.";
  all.push_back(
      choice(SMALLAREA_OPTION(statistic),
             "For another, give the output of {direct()} with {smooth} to {estimate()}."_m,
             {"mean"}, "mean"));
  return all;
}

Group survey_area_options() {
  Group all = covariate_options();
  all.push_back(
      column(SMALLAREA_OPTION(population_size),
             "Each area's number of units. Without it, small areas are missed more often."));
  for (Option& one : all) {
    if (one.kind == Option::Kind::column) one.needs = "areas";
  }
  return all;
}

/// The models that take direct estimates of finite populations. The means are on their own scale,
/// so there is no target.
Group survey_model_options() {
  std::vector<std::string> names = models_taking("variance");
  std::erase_if(names, [](const std::string& name) {
    return !is_among(name, models_taking("population_size"));
  });
  Group all = model_options();
  std::erase_if(all, [](const Option& one) { return one.name == "target"; });
  for (Option& one : all) {
    if (one.name == "model") one.choices = names;
    if (one.name != "fit") continue;
    one.help = "The estimator. Default bayes.";
    for (const std::string& name : names)
      one.help += "\n" + name + ": " + join(model_named(name).fits);
  }
  return all;
}

/// One count serves the design's bootstrap and the engine.
Group survey_replication_options() {
  Group all = replication_options();
  std::ranges::find(all, "replicates", &Option::name)->help =
      "For the bootstrap of {method} (default 500), and for those of {mspe} and {interval} (10000)."_m;
  return all;
}

}  // namespace analysis::option_groups
