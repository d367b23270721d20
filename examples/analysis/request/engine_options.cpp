#include "analysis/engines/choice.hpp"
#include "analysis/request/option_groups.hpp"
#include "analysis/text/words.hpp"

namespace analysis::option_groups {

Group run_options() {
  Option threads{SMALLAREA_OPTION(threads), "They do not change the result. Default: all cores."};
  threads.most = 1024;
  return {{SMALLAREA_OPTION(seed), "The same seed gives the same result. Default 1."}, threads};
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

Group diagnostic_options() {
  return {{SMALLAREA_OPTION(cv_limit), "Count the rows whose CV is at most this. Default 0.2."}};
}

Group study_options() {
  return {
      count(SMALLAREA_OPTION(simulations), "Data sets that the engines run on. Default 1000.", 4),
      count(SMALLAREA_OPTION(truth_simulations),
            "For the true MSPE. Default: 20 times as many, up to 200000.", 4),
      {SMALLAREA_OPTION(area_variance),
       "The true area variance, on the scale of any transform. Default: the fitted one."},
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

}  // namespace analysis::option_groups
