#include <algorithm>

#include <smallarea/survey/direct_estimates.hpp>
#include <smallarea/survey/smoothing.hpp>

#include "analysis/commands/commands.hpp"
#include "analysis/commands/design.hpp"
#include "analysis/commands/executor.hpp"
#include "analysis/commands/explain.hpp"
#include "analysis/input/survey_data.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

void describe(const sa::DirectEstimates& found, const Request& request, Result& result) {
  result.engine.push_back(
      {"replicates", "Replicates", static_cast<std::uint64_t>(found.replicates)});
  double worst = 0;
  for (sa::Index area = 0; const auto& variance : found.variance) {
    const double error = found.monte_carlo_se[area++];
    if (error > 0) worst = std::max(worst, error / variance.value_or(1));
  }
  if (!request.fpc.empty())
    result.model.push_back({"exact_areas", "Exact areas",
                            static_cast<std::uint64_t>(found.flags.count(sa::Flag::exact))});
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
  warn(sa::Flag::unsampled, "Areas whose weights are all 0, or whose values are all missing", ".");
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
  Result result;
  result.model = data.labels.facts;
  result.warnings = data.labels.warnings;
  result.model.insert(result.model.begin(), {"statistic", "Statistic", request.statistic});
  result.model.push_back({"areas", "Areas", std::uint64_t{data.labels.ids.size()}});
  with_names(data.labels, [&] {
    const sa::SurveyDesign design = design_of(data, request, result.model);
    const AnyReplication method = replication_of(data, request, result.engine);
    sa::DirectEstimates found = sa::direct_estimates(design, method, statistic_of(data, request),
                                                     Executor{request, execution});
    warn_of_replicates(design, method, request, result.warnings);
    if (!request.smooth.empty()) {
      found = sa::smooth_variances(
          found, request.smooth == "gvf" ? sa::Smoothing::gvf : sa::Smoothing::pool);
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
