#include <algorithm>

#include <smallarea/survey/direct_estimates.hpp>
#include <smallarea/survey/smoothing.hpp>

#include "analysis/commands/commands.hpp"
#include "analysis/commands/executor.hpp"
#include "analysis/commands/explain.hpp"
#include "analysis/input/survey_data.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// `names` is in the order of the enumeration.
template <class Enum>
Enum chosen(const std::string& name, const std::vector<std::string>& names) {
  return static_cast<Enum>(std::find(names.begin(), names.end(), name) - names.begin());
}

Eigen::ArrayXd to_array(const std::vector<double>& values) {
  return Eigen::ArrayXd::Map(values.data(), std::ssize(values));
}

sa::DirectEstimates compute(const SurveyData& data, const Request& request,
                            const Executor& executor, Result& result) {
  // Replicates that the table defines need no variance within strata.
  const bool own_design = data.replicate_weights.empty() && data.subsamples.empty();
  const auto lonely = chosen<sa::LonelyStrata>(own_design ? request.lonely_strata : "certainty",
                                               {"error", "certainty", "collapse"});
  const sa::SurveyDesign design({to_array(data.weights), data.strata, data.clusters, lonely});
  if (own_design) {
    result.model.push_back({"strata", "Strata", std::uint64_t{design.strata().size()}});
    result.model.push_back({"clusters", "Clusters", static_cast<std::uint64_t>(design.clusters())});
  }
  const sa::AreaStatistic statistic{
      data.area, to_array(data.values),
      chosen<sa::Statistic>(request.statistic, {"mean", "total", "ratio", "quantile"}),
      to_array(data.denominators), request.quantile.value_or(0.5)};
  const double fay = request.fay.value_or(0);
  const auto with = [&](const auto& method) {
    return sa::direct_estimates(design, method, statistic, executor);
  };
  if (!data.replicate_weights.empty()) {
    const sa::Index count = std::ssize(data.replicate_weights) / design.records();
    const auto r = static_cast<double>(count);
    const double scale = request.replicate_scale.value_or(
        request.method == "jackknife" ? (r - 1) / r : 1 / (r * (1 - fay) * (1 - fay)));
    result.engine.push_back({"replicate_scale", "Replicates' scale", scale});
    return with(sa::ReplicateWeights{
        Eigen::MatrixXd::Map(data.replicate_weights.data(), design.records(), count), scale});
  }
  if (request.method == "subsamples") return with(sa::Subsamples{data.subsamples});
  if (request.method == "brr") return with(sa::BalancedReplication{fay});
  if (request.method == "jackknife") return with(sa::ClusterJackknife{});
  sa::RaoWuBootstrap bootstrap;
  bootstrap = {request.replicates.value_or(bootstrap.replicates),
               request.seed.value_or(bootstrap.seed)};
  result.engine.push_back({"seed", "Seed", bootstrap.seed});
  return with(bootstrap);
}

void describe(const sa::DirectEstimates& found, const Request& request, Result& result) {
  result.engine.push_back(
      {"replicates", "Replicates", static_cast<std::uint64_t>(found.replicates)});
  double worst = 0;
  for (sa::Index area = 0; const auto& variance : found.variance)
    worst = std::max(worst, found.monte_carlo_se[area++] / variance.value_or(1));
  if (worst > 0) result.engine.push_back({"variance_mcse", "Largest MCSE / variance", worst});
  if (request.statistic == "quantile" && request.method == "jackknife")
    result.warnings.emplace_back(
        "The jackknife variance of a quantile is inconsistent: more data do not make it right. Use "
        "{method=bootstrap} or brr."_m);
  const Message remedy = request.smooth.empty()
                             ? ". {smooth} fills such variances in."_m
                             : ". Those with the flag smoothed have a fitted one.";
  const auto warn = [&](sa::Flag flag, const std::string& text, const Message& end) {
    if (const sa::Index count = found.flags.count(flag); count > 0)
      result.warnings.push_back(text + ": " + std::to_string(count) + end);
  };
  warn(sa::Flag::one_cluster, "Areas that lie in one cluster, and so have no variance", remedy);
  warn(sa::Flag::zero_variance,
       "Areas whose estimate is the same in every replicate, which does not make it exact", remedy);
  warn(sa::Flag::vanished, "Areas that vanish from some replicates",
       ". Their variances are unreliable.");
  warn(sa::Flag::undefined, "Areas whose denominators add up to 0", ".");
  warn(sa::Flag::unsampled, "Areas whose weights are all 0", ".");
}

std::vector<double> cells_of(const std::vector<std::optional<double>>& values) {
  std::vector<double> cells(values.size());
  std::transform(values.begin(), values.end(), cells.begin(),
                 [](const auto& value) { return value.value_or(sa::no_sample); });
  return cells;
}

}  // namespace

Result direct(const Task& request, const Execution& execution) {
  const SurveyData data = read_survey(request);
  Result result{.model = data.labels.facts, .warnings = data.labels.warnings};
  result.model.insert(result.model.begin(), {"statistic", "Statistic", request.statistic});
  result.model.push_back({"areas", "Areas", std::uint64_t{data.labels.ids.size()}});
  result.engine.push_back(
      {"method", "Variance method", request.method.empty() ? "replicate weights" : request.method});
  with_names(data.labels, [&] {
    sa::DirectEstimates found = compute(data, request, {request, execution}, result);
    if (!request.smooth.empty()) {
      found = sa::smooth_variances(found, chosen<sa::Smoothing>(request.smooth, {"pool", "gvf"}));
      result.engine.push_back({"smoothing", "Smoothing", request.smooth});
    }
    describe(found, request, result);
    std::vector<std::string> flags(data.labels.ids.size());
    for (sa::Index area = 0; std::string & text : flags) text = found.flags.text(area++);
    result.columns = {{"area", data.labels.ids},
                      {"direct", cells_of(found.estimate)},
                      {"variance", cells_of(found.variance)},
                      {"n", std::vector<std::uint64_t>(found.sizes.begin(), found.sizes.end())},
                      {"flags", flags}};
  });
  return result;
}

}  // namespace analysis
