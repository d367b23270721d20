#include "analysis/commands/design.hpp"

#include <algorithm>
#include <string>

#include "analysis/models/convert.hpp"

namespace analysis {

namespace {

/// `names` is in the order of the enumeration.
template <class Enum>
Enum chosen(const std::string& name, const std::vector<std::string>& names) {
  return static_cast<Enum>(std::find(names.begin(), names.end(), name) - names.begin());
}

sa::ReplicateWeights listed_weights(const SurveyData& data, const Request& request,
                                    std::vector<Fact>& facts) {
  const sa::Index records = std::ssize(data.weights);
  const sa::Index count = std::ssize(data.replicate_weights) / records;
  using Columns = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
  sa::ReplicateWeights listed{Columns::Map(data.replicate_weights.data(), records, count)};
  const std::vector<double>& given = request.replicate_scale;
  if (given.size() > 1) {
    if (std::ssize(given) != count) {
      throw Refusal("{replicate_scale} has "_m + std::to_string(given.size()) + " values, for " +
                    std::to_string(count) + " replicates. Give one for all, or one for each.");
    }
    listed.scales = array_of(given);
    facts.push_back({"replicate_scale", "Replicates' scales", given});
    return listed;
  }
  const auto r = static_cast<double>(count);
  const double swing = 1 - request.fay.value_or(0);
  listed.scale = 1 / (r * swing * swing);
  if (request.method == "jackknife") listed.scale = (r - 1) / r;
  if (request.method == "sdr") listed.scale = 4 / r;
  if (!given.empty()) listed.scale = given.front();
  facts.push_back({"replicate_scale", "Replicates' scale", listed.scale});
  return listed;
}

}  // namespace

sa::SurveyDesign design_of(const SurveyData& data, const Request& request,
                           std::vector<Fact>& facts) {
  // Replicates that the table defines need no variance within strata.
  const bool own_design = data.replicate_weights.empty() && data.subsamples.empty();
  const auto lonely =
      chosen<sa::LonelyStrata>(own_design ? request.lonely_strata : "certainty",
                               {"error", "certainty", "collapse", "adjust", "average"});
  sa::SurveyDesign design({array_of(data.weights), data.strata, data.clusters, lonely,
                           array_of(data.fpc), data.post_strata});
  if (own_design) {
    facts.push_back({"strata", "Strata", std::uint64_t{design.strata().size()}});
    facts.push_back({"clusters", "Clusters", static_cast<std::uint64_t>(design.clusters())});
  }
  if (own_design && request.lonely_strata != "error")
    facts.push_back({"lonely_strata", "Strata of one cluster", request.lonely_strata});
  if (design.has_fpc())
    facts.push_back(
        {"fpc", std::ranges::max(data.fpc) <= 1 ? "Shares sampled" : "Clusters in the population",
         request.fpc});
  if (!request.post_strata.empty()) {
    facts.push_back({"post_strata",
                     request.post_strata.size() > 1 ? "Post-strata, raked" : "Post-strata",
                     request.post_strata});
  }
  return design;
}

AnyReplication replication_of(const SurveyData& data, const Request& request,
                              std::vector<Fact>& facts) {
  facts.push_back(
      {"method", "Variance method", request.method.empty() ? "replicate weights" : request.method});
  if (!data.replicate_weights.empty()) return {listed_weights(data, request, facts)};
  if (request.method == "subsamples") return {sa::Subsamples{data.subsamples}};
  if (request.method == "brr") return {sa::BalancedReplication{request.fay.value_or(0)}};
  if (request.method == "jackknife") return {sa::ClusterJackknife{}};
  sa::RaoWuBootstrap bootstrap;
  bootstrap = {request.replicates.value_or(bootstrap.replicates),
               request.seed.value_or(bootstrap.seed)};
  facts.push_back({"seed", "Seed", bootstrap.seed});
  return {bootstrap};
}

void warn_of_replicates(const sa::SurveyDesign& design, const AnyReplication& replication,
                        const Request& request, std::vector<Message>& warnings) {
  sa::Index doubtful = 0;
  for (sa::Index k = 0; k < design.records() && design.has_fpc(); ++k) {
    const double weight = design.weights()[k];
    const auto& stratum = design.stratum_of(design.cluster_of()[static_cast<std::size_t>(k)]);
    if (stratum.unsampled == 0 && weight != 1) ++doubtful;
  }
  if (doubtful > 0) {
    warnings.push_back(
        "Records that add no variance, since by {fpc} their stratum was taken whole, but whose weight is not 1: "_m +
        std::to_string(doubtful) +
        ". If units were sampled within its clusters, or did not respond, the variances are too "
        "small.");
  }
  const auto* listed = std::get_if<sa::ReplicateWeights>(&replication.method);
  if (listed == nullptr) return;
  if (request.method == "jackknife" && request.replicate_scale.empty() &&
      listed->look_stratified(design)) {
    warnings.push_back(
        "A replicate leaves over half the weights unchanged, as a stratified jackknife does. The "
        "scale (R - 1)/R is for one without strata. Give the survey's own with {replicate_scale}: "
        "for each replicate (n - 1)/n, if its stratum has n clusters, or 1 for a paired jackknife."_m);
  }
  if (const auto count = (listed->weights.array() < 0).count();
      count > 0 && request.method != "sdr") {
    warnings.emplace_back("Replicate weights that are negative, and were used as they are: " +
                          std::to_string(count) + ".");
  }
}

sa::AreaStatistic statistic_of(const SurveyData& data, const Request& request) {
  return {data.area,
          array_of(data.values),
          chosen<sa::Statistic>(request.statistic, {"mean", "total", "ratio", "quantile"}),
          array_of(data.denominators),
          request.quantile.value_or(0.5),
          std::ssize(data.first_rows)};
}

}  // namespace analysis
