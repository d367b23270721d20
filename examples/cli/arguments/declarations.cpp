#include "arguments/declarations.hpp"

#include <limits>

#include "arguments/kinds.hpp"
#include "engines/choice.hpp"
#include "models/models.hpp"

namespace cli {

namespace {

void add_data_options(CLI::App& app, Options& o) {
  app.option_defaults()->group("Data");
  add_column(app, "--area", o.area,
             "The areas' ids. Default: the column 'area', else row numbers.");
  add_column(app, "--response", o.response,
             "The direct estimates, counts or units' values. Default: the column 'direct'.");
  add_column(app, "--variance", o.variance, "Their variances. Default: the column 'variance'.");
  add_column(app, "--se", o.se, "Or their standard errors.");
  auto* margin = add_column(app, "--margin", o.margin, "Or their margins of error.");
  add_level(app, "--margin-level", o.margin_level, "The confidence level of the margins.")
      ->needs(margin);
  add_choice(app, "--zero-variance", o.zero_variance, {"error", "unsampled", "exact"},
             "For a response whose variance is 0 or missing.");
  add_column(app, "--trials", o.trials, "The trials, where the response counts cases.");
  add_column(app, "--exposure", o.exposure, "The exposure, where the response counts events.");
  add_column(app, "--period", o.period,
             "rao-yu: each row's period, as a whole number. Default: the column 'period'.");
  add_list(app, "--covariates", o.covariates, "Numeric covariates.");
  add_list(app, "--factors", o.factors, "Categorical covariates.");
  app.add_flag("--no-intercept", o.no_intercept, "Fit no intercept.");
  auto* areas =
      app.add_option("--areas", o.areas, "A table of areas and covariates, joined by id.");
  areas->type_name("FILE");
  add_column(app, "--areas-id", o.areas_id, "The ids in that table. Default: as --area.")
      ->needs(areas);
}

void add_unit_options(CLI::App& app, Options& o) {
  app.option_defaults()->group("One row a unit");
  app.add_flag("--drop-missing", o.drop_missing,
               "Leave out rows with a missing value, and count them.");
  add_list(app, "--slopes", o.slopes,
           "random-slopes: the covariates whose slopes vary between areas.");
  add_column(app, "--population-size", o.population_size,
             "In --areas. The target is then the finite population's mean.");
  add_choice(app, "--covariate-distribution", o.covariate_distribution,
             {"known", "sample", "random"},
             "unit-logit: known from --areas (NAME and NAME_sd) or --population, the sample's,\nor "
             "normal around a random area mean (default).");
  app.add_option("--extra", o.extra, "unit-logit: more rows of covariates.")->type_name("FILE");
  app.add_option("--population", o.population, "unit-logit: the covariates of every unit.")
      ->type_name("FILE");
  add_column(app, "--weights", o.weights,
             "unit-logit: the rows' weights in the sample's distribution.");
  app.add_flag("--wang-fuller-floor", o.wang_fuller_floor,
               "unit-logit: keep the variances above Wang and Fuller's floor.");
  add_number(app, "--min-area-variance", o.min_area_variance, "unit-logit: a floor of your own.");
}

void add_model_options(CLI::App& app, Options& o) {
  app.option_defaults()->group("Model");
  add_choice(app, "--model", o.model, model_names(), "The two-level model.");
  app.add_option("--fit", o.fit,
                 "The estimator. fay-herriot: reml (default), ml, fay-herriot, prasad-rao,\n"
                 "adjusted-reml. nested-error: reml (default), ml, moments, adjusted-reml.\n"
                 "random-slopes and rao-yu: reml (default), ml, adjusted-reml.\n"
                 "The others: ml; unmatched-lognormal also estimating-equations.")
      ->type_name("NAME");
  add_choice(app, "--errors", o.errors, {"normal", "laplace", "shifted-exponential"},
             "fay-herriot: the sampling errors.");
  add_choice(app, "--target", o.target, {"identity", "exp", "logistic"},
             "fay-herriot: for data on a log or logit scale.");
  add_choice(app, "--predictor", o.predictor, {"quadrature", "linear", "kernel"},
             "Default: linear for fay-herriot without a target, else quadrature.");
  add_count(app, "--predictor-draws", o.predictor_draws, 2, "For the kernel. Default 10000.");
}

void add_run_options(CLI::App& app, Options& o) {
  add_whole(app, "--seed", o.seed, std::uint64_t{0}, std::numeric_limits<std::uint64_t>::max(),
            "The same seed gives the same result. Default 1.");
  add_whole(app, "--threads", o.threads, 0, 1024,
            "They do not change the result. Default: all cores.");
}

void add_survey_options(CLI::App& app, Options& o) {
  app.option_defaults()->group("Records");
  add_column(app, "--area", o.area,
             "The areas' ids. Default: the column 'area', else one area for all.");
  add_column(app, "--response", o.response, "The values.");
  add_column(app, "--weights", o.weights, "The sampling weights. Default 1.");
  add_column(app, "--strata", o.strata, "The strata. Default: one for all.");
  add_column(app, "--clusters", o.clusters,
             "The first-stage clusters, nested in the strata. Default: each record.");
  add_choice(app, "--lonely-strata", o.lonely_strata, {"error", "certainty", "collapse"},
             "For a stratum with one cluster.");
  app.add_flag("--drop-missing", o.drop_missing,
               "Count rows without an area or a value for the design alone.");
  add_choice(app, "--statistic", o.statistic, {"mean", "total", "ratio", "quantile"},
             "Of each area.");
  add_column(app, "--denominator", o.denominator, "For a ratio.");
  app.add_option("--quantile", o.quantile, "For a quantile: the share below it. Default 0.5.");
  app.option_defaults()->group("Variance");
  add_choice(app, "--method", o.method, {"jackknife", "brr", "bootstrap"},
             "The replicates. Default jackknife.");
  app.add_option("--fay", o.fay, "brr: the factor of the half that is left out. Default 0.");
  add_count(app, "--replicates", o.replicates, 2, "bootstrap: how many. Default 500.");
  app.add_option("--replicate-weights", o.replicate_weights,
                 "The file has replicates' whole weights, in the columns PREFIX1, PREFIX2 and so "
                 "on.\nThis needs --weights, and --method or --replicate-scale.")
      ->type_name("PREFIX");
  add_number(app, "--replicate-scale", o.replicate_scale,
             "What their sum of squares is multiplied by. Default: by --method.");
  add_column(app, "--subsamples", o.subsamples, "The records form these independent subsamples.");
  add_choice(app, "--smooth", o.smooth, {"pool", "gvf"},
             "Replace the variances with fitted ones. Alone it means pool.")
      ->expected(0, 1)
      ->default_str("pool");
  add_run_options(app, o);
}

void add_engine_options(CLI::App& app, Options& o) {
  const bool study = app.get_name() == "study";
  app.option_defaults()->group("Mean squared prediction error");
  std::vector<std::string> names = engine_names();
  if (study) std::erase(names, "none");
  const std::string engines =
      "Default: linearization where it is valid, else telescoping.\nFrom: " + join(names);
  add_list(app, "--mspe", o.mspe, (study ? "The engines. " : "The engine. ") + engines)
      ->type_name(study ? "A,B" : "NAME");
  add_count(app, "--replicates", o.replicates, 2,
            study ? "Bootstrap replicates in each simulation. Default 500."
                  : "Bootstrap replicates. Default 10000.");
  add_number(app, "--precision", o.precision,
             "Run until each MSPE's Monte Carlo error is this share of it, as 0.01.\n--replicates "
             "is then the cap, by default 1000000.");
  add_count(app, "--inner-replicates", o.inner_replicates, 1,
            "For each of them, in double-bootstrap. Default 10.");
  add_run_options(app, o);
  add_choice(app, "--correction", o.correction, {"h1", "h2", "h3", "h4", "clamp"},
             "How a double bootstrap removes its bias. Default h4.");
  app.add_flag(
      "--conditional", o.conditional,
      "A double bootstrap's MSPE given each area's own data. The default is then telescoping.");
  add_choice(app, "--jackknife-weights", o.jackknife_weights, {"equal", "leverage"},
             "Default: equal for jackknife, leverage for chen-lahiri.");
  add_choice(app, "--at-boundary", o.at_boundary, {"formula", "g2"},
             "The MSPE where the area variance is estimated at 0.");
  add_count(app, "--m1-draws", o.m1_draws, 2, "lahiri-maiti: simulate M1 from this many draws.");
  add_choice(app, "--directions", o.directions, {"one", "all"},
             "lahiri-maiti: the parameters that it moves. Default one.");
}

void add_study_options(CLI::App& app, Options& o) {
  app.option_defaults()->group("Study");
  add_count(app, "--simulations", o.simulations, 4,
            "Data sets that the engines run on. Default 1000.");
  add_count(app, "--truth-simulations", o.truth_simulations, 4,
            "For the true MSPE. Default: 20 times as many, up to 200000.");
  add_number(app, "--area-variance", o.area_variance,
             "The true area variance. Default: the fitted one.");
  add_list(app, "--coefficients", o.coefficients, "The true coefficients, in the summary's order.");
}

void add_reading_options(CLI::App& app, Reading& reading) {
  app.option_defaults()->group("Files, where their form is ambiguous");
  app.add_option("--encoding", reading.encoding,
                 "Of a file without a byte-order mark. Default: UTF-8, else Windows-1252.")
      ->type_name("NAME");
  add_choice(app, "--separator", reading.separator, {"comma", "semicolon", "tab", "bar", "spaces"},
             "Between the cells.");
  add_choice(app, "--decimal", reading.decimal, {"point", "comma"},
             "For a column that can be read both ways, as 1,234 can.");
  add_choice(app, "--percent", reading.percent, {"points", "fraction"},
             "Whether 12% is 12, which is the default, or 0.12.");
  add_choice(app, "--totals", reading.totals, {"error", "drop", "keep"},
             "For a row that is labelled as a total.");
  app.add_flag("--exact-ids", reading.exact_ids,
               "Labels that differ in case or spaces are different ones.");
}

void add_output_options(CLI::App& app, Options& o) {
  app.option_defaults()->group("Output");
  if (app.get_name() != "direct") {
    add_choice(app, "--interval", o.interval, {"normal", "bootstrap", "hall-maiti"},
               "The kind of prediction interval.");
    add_level(app, "--level", o.level, "Its coverage.");
    app.add_option("--report", o.report, "Also write a report: one HTML page with plots.")
        ->type_name("FILE");
  }
  app.add_option("-o,--output", o.output, "Write here, not to standard output.")->type_name("FILE");
  add_choice(app, "--format", o.format, {"csv", "json"}, "JSON holds the summary too.");
  app.add_flag("-q,--quiet", o.quiet, "Print no summary and no progress bar.");
}

}  // namespace

void declare_options(CLI::App& command, Options& options) {
  if (command.get_name() == "direct") {
    add_survey_options(command, options);
  } else {
    add_data_options(command, options);
    add_unit_options(command, options);
    add_model_options(command, options);
    add_engine_options(command, options);
  }
  if (command.get_name() == "study") add_study_options(command, options);
  add_reading_options(command, options.reading);
  add_output_options(command, options);
}

}  // namespace cli
