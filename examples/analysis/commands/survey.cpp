#include <algorithm>
#include <cmath>
#include <utility>

#include <smallarea/survey/survey_means.hpp>

#include "analysis/commands/commands.hpp"
#include "analysis/commands/design.hpp"
#include "analysis/commands/executor.hpp"
#include "analysis/commands/explain.hpp"
#include "analysis/input/area_data.hpp"
#include "analysis/input/geography.hpp"
#include "analysis/input/survey_areas.hpp"
#include "analysis/input/transforms.hpp"
#include "analysis/models/convert.hpp"
#include "analysis/request/settle.hpp"

namespace analysis {

namespace {

sa::SurveyMeans means_of(const SurveyAreas& survey, const Task& task, const Execution& execution,
                         Labels& labels) {
  std::vector<Fact>& facts = labels.facts;
  const SurveyData& records = survey.records;
  sa::SurveyMeans means;
  std::vector<Fact> settings;
  with_names(records.labels, [&] {
    const sa::SurveyDesign design = design_of(records, task, facts);
    const AnyReplication method = replication_of(records, task, settings);
    means = sa::survey_means(design, method, statistic_of(records, task),
                             array_of(survey.population_sizes), Executor{task, execution});
    warn_of_replicates(design, method, task, labels.warnings);
    settings.push_back(
        {"replicates", "Design's replicates", static_cast<std::uint64_t>(method.of(design).count)});
  });
  if (task.fay) settings.push_back({"fay", "Fay's factor", *task.fay});
  if (!task.replicate_weights.empty() && task.clusters.empty())
    facts.push_back({"cluster_source", "Clusters", std::string("as the replicate weights show")});
  // An engine has settings of the same names.
  for (Fact& fact : settings) {
    if (fact.key == "seed") fact.label = "Design's seed";
    if (fact.key == "seed" || fact.key == "replicates") fact.key.insert(0, "design_");
    facts.push_back(fact);
  }
  return means;
}

void describe_means(const sa::SurveyMeans& means, const AreaData& data, const Task& task,
                    Labels& labels) {
  const auto add = [&](const Fact& fact) { labels.facts.push_back(fact); };
  const bool finite = means.extra_variance.size() > 0;
  add({"response_kind", "Response",
       std::string(means.proportion ? "0 or 1: results keep to [0, 1]" : "a number")});
  add({"between_cells", "Variance between clusters", means.between_cells});
  add({"within_cells", "Variance within clusters", means.within_cells});
  add({"sampling_variances", "Sampling variances",
       std::string("pooled, and blended with the area's own")});
  add({"largest_own_share", "Largest share of its own", means.own_share.maxCoeff()});
  if (!task.post_strata.empty())
    add({"post_strata_gain", "Gain from post-strata",
         std::string("pooled from the calibrated replicates")});
  add({"finite_populations", "Finite populations", finite});
  if (!task.fpc.empty()) {
    add({"fpc_source", "Their correction",
         std::string(finite ? "each area's own, in place of the strata's" : "the strata's")});
  }
  if (finite) {
    add({"extra_variance", "Extra linking variance",
         std::string(data.uncertain_extra ? "an uncertain multiple of " : "") +
             "unit variance / population size"});
    add({"unit_variance", "Unit variance", means.unit_variance()});
  }
  std::uint64_t exact = 0;
  for (sa::Index area = 0; area < means.mean.size(); ++area) exact += means.exact(area) ? 1U : 0U;
  if (finite || !task.fpc.empty()) add({"exact_areas", "Exact areas", exact});
}

void warn_of_design(const SurveyAreas& survey, const sa::SurveyMeans& means, const Request& given,
                    Labels& labels) {
  if (survey.population_sizes.empty() && !given.fpc.empty()) {
    labels.warnings.push_back(
        "{fpc} corrects the sampling variances. But without {population_size}, the model does not "
        "know which areas have few units, and their intervals miss the truth more often."_m);
  } else if (survey.population_sizes.empty()) {
    labels.warnings.push_back(
        "Without {population_size}, every area counts as infinite, and the intervals of areas with "
        "few units miss the truth more often."_m);
  }
  const sa::Index named = std::ssize(survey.records.first_rows);
  if (const sa::Index count = (means.sizes.head(named) == 0).count(); count > 0) {
    labels.warnings.emplace_back(
        "Areas whose weights are all 0, or whose values are all missing, which count as "
        "unsampled: " +
        std::to_string(count) + ".");
  }
  if (given.replicate_weights.empty() && given.subsamples.empty()) return;
  const Message reason = " has no effect, since the table defines the replicates.";
  if (!given.strata.empty() && given.clusters.empty())
    labels.warnings.push_back(option("strata") + reason);
  if (!given.lonely_strata.empty()) labels.warnings.push_back(option("lonely_strata") + reason);
}

/// Exact areas stay out of the model. So do unlisted ones, if it has covariates.
void add_means(const sa::SurveyMeans& means, const Task& task, AreaData& data) {
  Labels& labels = data.labels;
  const bool has_covariates = !task.covariates.empty() || !task.factors.empty();
  if (has_covariates && !labels.unlisted.empty()) {
    labels.warnings.emplace_back(
        "Unlisted areas have no covariates, so their records serve the sampling variances alone.");
  }
  for (sa::Index area = 0; area < std::ssize(labels.ids); ++area) {
    const bool known = area < means.mean.size();
    const double variance = known ? means.variance[area] : sa::no_sample;
    labels.direct.push_back(known ? means.mean[area] : sa::no_sample);
    labels.direct_se.push_back(std::sqrt(variance));
    if (known && means.exact(area)) continue;
    if (has_covariates &&
        std::ranges::binary_search(labels.unlisted, labels.ids[static_cast<std::size_t>(area)]))
      continue;
    labels.rows.push_back(static_cast<std::size_t>(area));
    data.response.push_back(labels.direct.back());
    data.precision.push_back(variance);
    if (means.extra_variance.size() > 0) data.extra_variance.push_back(means.extra_variance[area]);
  }
  if (!(means.variance > 0).any())
    throw Refusal(
        "by " + option(means.extra_variance.size() > 0 ? "population_size" : "fpc") +
        ", every sampled area is a census, so none is left to fit a model to. {direct()} gives their means."_m);
  if (means.proportion) labels.range = {0, 1};
}

}  // namespace

std::shared_ptr<const Fitted> fit_survey(const Request& given, const Task& task,
                                         const Execution& execution) {
  const Request of_model = model_part(given);
  Task model = settle("estimate", of_model);
  model.notes = task.notes;
  if (task.replicate_weights.empty()) model.method = task.method;

  const SurveyAreas survey = read_survey_areas(task);
  AreaData data{.labels = survey.records.labels};
  Labels& labels = data.labels;
  const sa::SurveyMeans means = means_of(survey, task, execution, labels);
  add_means(means, task, data);
  data.uncertain_extra = !data.extra_variance.empty() && model.fit == "bayes";
  transform_means(data, task);
  describe_means(means, data, task, labels);
  warn_of_design(survey, means, given, labels);
  // From here on, an area's number is its place in the model.
  labels.fields.clear();
  for (const char* argument : {"data", "sampling_variance", "extra_variance"})
    labels.places[argument] = labels.places.at("values");
  return fit_model(of_model, model, [&](const Task& asked) {
    AreaData whole = data;
    whole.uncertain_extra = data.uncertain_extra && asked.fit == "bayes";
    add_covariates(whole, survey.areas, asked);
    add_geography(asked, whole.labels);
    return Input{whole.labels, whole};
  });
}

}  // namespace analysis
