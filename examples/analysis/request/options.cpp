#include "analysis/request/options.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "analysis/analysis.hpp"
#include "analysis/engines/choice.hpp"
#include "analysis/models/table.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

using Kind = Option::Kind;
using Group = std::vector<Option>;

#define SMALLAREA_OPTION(name) #name, &Request::name

Option column(const char* name, Option::Member member, Message help, const char* usual = "") {
  return {name, member, std::move(help), Kind::column, {}, "", "", usual};
}

Option choice(const char* name, Option::Member member, Message help,
              std::vector<std::string> choices, const char* preset = "") {
  return {name, member, std::move(help), Kind::plain, std::move(choices), preset};
}

Option count(const char* name, Option::Member member, Message help, std::int64_t least) {
  Option made{name, member, std::move(help)};
  made.least = least;
  return made;
}

Option with(Option made, std::string Option::* member, const char* value) {
  made.*member = value;
  return made;
}

Group covariate_options() {
  return {column(SMALLAREA_OPTION(covariates), "Numeric covariates."),
          column(SMALLAREA_OPTION(factors), "Categorical covariates."),
          {SMALLAREA_OPTION(no_intercept), "Fit no intercept."},
          {SMALLAREA_OPTION(areas), "A table of areas and covariates, joined by id."},
          with(column(SMALLAREA_OPTION(areas_id), "The ids in that table. Default: as {area}."_m),
               &Option::needs, "areas"),
          choice(SMALLAREA_OPTION(unlisted_areas),
                 "For a sampled area that the table of areas or of the population lacks.\nfit uses "
                 "its data, and gives it no row.",
                 {"error", "fit"}, "error")};
}

/// Its name is a keyword, so its member has another.
Option case_option() {
  return {"case", &Request::case_value, "The response is 1 where it has this value, and else 0."};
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
      {SMALLAREA_OPTION(population), "The covariates of every unit."},
      column(SMALLAREA_OPTION(weights), "The rows' weights in the sample's distribution."),
      {SMALLAREA_OPTION(wang_fuller_floor), "Keep the variances above Wang and Fuller's floor."},
      {SMALLAREA_OPTION(min_area_variance), "A floor of your own."},
      {SMALLAREA_OPTION(min_covariate_variance),
       "A floor for the variance of the area means of each covariate that varies within areas."}};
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
          choice(SMALLAREA_OPTION(predictor),
                 "Default: linear for fay-herriot without a target, else quadrature.",
                 {"quadrature", "linear", "kernel"}),
          count(SMALLAREA_OPTION(predictor_draws), "For the kernel. Default 10000.", 2)};
}

Group run_options() {
  Option threads{SMALLAREA_OPTION(threads), "They do not change the result. Default: all cores."};
  threads.most = 1024;
  return {{SMALLAREA_OPTION(seed), "The same seed gives the same result. Default 1."}, threads};
}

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

Group engine_options(bool study) {
  std::vector<std::string> names = engine_names();
  if (study) std::erase(names, "none");
  return {
      {SMALLAREA_OPTION(mspe),
       std::string(study ? "The engines. " : "The engine. ") +
           "Default: posterior under {fit=bayes}, else linearization where it is valid,\nelse telescoping.\nFrom: "_m +
           join(names)},
      count(SMALLAREA_OPTION(replicates),
            study ? "Bootstrap replicates in each simulation. Default 500."
                  : "Bootstrap replicates. Default 10000.",
            2),
      {SMALLAREA_OPTION(precision),
       "Run until each MSPE's Monte Carlo error is this share of it, as 0.01.\n{replicates} is "
       "then "
       "the cap, by default 1000000."_m},
      count(SMALLAREA_OPTION(inner_replicates), "For each replicate. Default 10.", 1),
      choice(SMALLAREA_OPTION(correction), "How a double bootstrap removes its bias. Default h4.",
             {"h1", "h2", "h3", "h4", "clamp"}),
      {SMALLAREA_OPTION(conditional),
       "The MSPE given each area's own data. The default engine is then telescoping."},
      choice(SMALLAREA_OPTION(jackknife_weights),
             "Default: equal for jackknife, leverage for chen-lahiri.",
             {"equal", "leverage", "precision"}),
      {SMALLAREA_OPTION(chen_lahiri_repair),
       "Where the result is not positive, put g3 in place of the bias term."},
      {SMALLAREA_OPTION(both_g3), "Make both g3 terms depend on the area's data, and not one."},
      {SMALLAREA_OPTION(no_bias_on_floor),
       "A replicate whose variance is at its lower bound adds no bias term."},
      {SMALLAREA_OPTION(paired),
       "Pair each inner replicate with one at the estimate, from the same random numbers."},
      {SMALLAREA_OPTION(sampling_kurtosis),
       "Of the direct estimates' errors. Default: that of {errors}, so 3 for normal ones."_m},
      choice(SMALLAREA_OPTION(at_boundary), "The MSPE where the area variance is estimated at 0.",
             {"formula", "g2"}, "formula"),
      count(SMALLAREA_OPTION(m1_draws),
            "Simulate M1 from this many draws. Only lahiri-maiti does so where the model has its "
            "own.",
            2),
      choice(SMALLAREA_OPTION(directions), "The parameters that it moves. Default one.",
             {"one", "all"})};
}

Group interval_options() {
  return {
      choice(
          SMALLAREA_OPTION(interval),
          "The kind of prediction interval. Default: posterior under {fit=bayes}, else normal."_m,
          interval_names()),
      {SMALLAREA_OPTION(level), "Its coverage. Default 0.95.", Kind::level}};
}

Group study_options() {
  return {
      count(SMALLAREA_OPTION(simulations), "Data sets that the engines run on. Default 1000.", 4),
      count(SMALLAREA_OPTION(truth_simulations),
            "For the true MSPE. Default: 20 times as many, up to 200000.", 4),
      {SMALLAREA_OPTION(area_variance), "The true area variance. Default: the fitted one."},
      {SMALLAREA_OPTION(coefficients), "The true coefficients, in the summary's order."}};
}

Group reading_options() {
  return {choice(SMALLAREA_OPTION(decimal),
                 "For a column that can be read both ways, as 1,234 can.", {"point", "comma"}),
          choice(SMALLAREA_OPTION(percent), "Whether 12% is 12, which is the default, or 0.12.",
                 {"points", "fraction"}),
          {SMALLAREA_OPTION(missing), "More marks or numbers that stand for a missing value."},
          choice(SMALLAREA_OPTION(totals), "For a row that is labelled as a total.",
                 {"error", "drop", "keep"}, "error"),
          {SMALLAREA_OPTION(exact_ids),
           "Labels that differ in case or spaces are different ones, and NA is an id."}};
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

#undef SMALLAREA_OPTION

/// The models or engines that an option is for, unless that is most of them.
std::string owners_of(const std::string& name) {
  constexpr std::size_t most_listed = 6;
  std::vector<std::string> owners = models_taking(name);
  if (owners.empty()) owners = engines_taking(name);
  return owners.empty() || owners.size() > most_listed ? "" : "\nFor: " + join(owners);
}

std::vector<Option> declare(const std::string& command) {
  std::vector<Option> all;
  const auto add = [&](const char* group, bool shapes_fit, const Group& some) {
    for (Option one : some) {
      if (std::ranges::find(all, one.name, &Option::name) != all.end()) continue;
      one.group = group;
      one.shapes_fit = shapes_fit;
      if (!one.preset.empty()) one.help += " Default " + one.preset + ".";
      if (!one.choices.empty()) one.help += "\nOne of: " + join(one.choices);
      if (command != "direct" && (command != "survey" || !shapes_fit))
        one.help += owners_of(one.name);
      all.push_back(std::move(one));
    }
  };
  if (command == "direct") {
    add("Records", true, record_options());
    add("Records", true, statistic_options());
    add("Variance", true, replication_options());
    add("Variance", true, smoothing_options());
    add("Variance", false, run_options());
  } else if (command == "survey") {
    add("Records", true, survey_record_options());
    add("Variance", true, survey_replication_options());
    add("Areas", true, survey_area_options());
    add("Model", true, survey_model_options());
  } else {
    add("Data", true, data_options());
    add("Data", true, covariate_options());
    add("Data", true, population_options());
    add("One row a unit", true, unit_options());
    add("Model", true, model_options());
  }
  if (command != "direct") {
    add("Mean squared prediction error", false, engine_options(command == "study"));
    add("Mean squared prediction error", false, run_options());
    add("Interval", false, interval_options());
  }
  if (command == "study") add("Study", false, study_options());
  add("Tables, where their form is ambiguous", true, reading_options());
  return all;
}

}  // namespace

bool Option::is_given(const Request& request) const {
  static const Request nothing;
  return std::visit([&](auto pointer) { return request.*pointer != nothing.*pointer; }, member);
}

Refusal Option::out_of_range(const std::string& value) const {
  const std::string top = std::holds_alternative<std::optional<std::uint64_t> Request::*>(member)
                              ? std::to_string(std::numeric_limits<std::uint64_t>::max())
                              : std::to_string(most);
  return Refusal{option(name) + " must be a whole number from " + std::to_string(least) + " to " +
                 top + ", not " + quote(value)};
}

const std::vector<Option>& options_of(const std::string& command) {
  static const auto declared = [] {
    std::map<std::string, std::vector<Option>> all;
    for (const Command& one : commands()) all[one.name] = declare(one.name);
    return all;
  }();
  const auto found = declared.find(command);
  if (found == declared.end()) throw Refusal("there is no command " + quote(command));
  return found->second;
}

std::vector<std::string> named_columns(const std::string& command, const Request& request) {
  std::vector<std::string> names;
  for (const Option& one : options_of(command)) {
    if (one.kind != Kind::column) continue;
    if (const auto* name = std::get_if<std::string Request::*>(&one.member)) {
      names.push_back((request.**name).empty() ? one.usual : request.**name);
      if (one.name == "area" || one.name == "areas_id") {
        const std::vector<std::string> parts = split(request.**name);
        if (parts.size() > 1) names.insert(names.end(), parts.begin(), parts.end());
      }
    } else {
      const auto& list = request.*std::get<std::vector<std::string> Request::*>(one.member);
      names.insert(names.end(), list.begin(), list.end());
    }
  }
  if (request.model != "multivariate") return names;
  for (const std::string& list : {request.response, request.variance, request.se, request.margin}) {
    const std::vector<std::string> parts = split(list);
    if (parts.size() > 1) names.insert(names.end(), parts.begin(), parts.end());
  }
  return names;
}

}  // namespace analysis
