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

}  // namespace

sa::SurveyDesign design_of(const SurveyData& data, const Request& request,
                           std::vector<Fact>& facts) {
  // Replicates that the table defines need no variance within strata.
  const bool own_design = data.replicate_weights.empty() && data.subsamples.empty();
  const auto lonely = chosen<sa::LonelyStrata>(own_design ? request.lonely_strata : "certainty",
                                               {"error", "certainty", "collapse"});
  sa::SurveyDesign design({array_of(data.weights), data.strata, data.clusters, lonely});
  if (own_design) {
    facts.push_back({"strata", "Strata", std::uint64_t{design.strata().size()}});
    facts.push_back({"clusters", "Clusters", static_cast<std::uint64_t>(design.clusters())});
  }
  return design;
}

AnyReplication replication_of(const SurveyData& data, const Request& request,
                              std::vector<Fact>& facts) {
  facts.push_back(
      {"method", "Variance method", request.method.empty() ? "replicate weights" : request.method});
  const double fay = request.fay.value_or(0);
  if (!data.replicate_weights.empty()) {
    const sa::Index records = std::ssize(data.weights);
    const sa::Index count = std::ssize(data.replicate_weights) / records;
    const auto r = static_cast<double>(count);
    const double scale = request.replicate_scale.value_or(
        request.method == "jackknife" ? (r - 1) / r : 1 / (r * (1 - fay) * (1 - fay)));
    facts.push_back({"replicate_scale", "Replicates' scale", scale});
    return {sa::ReplicateWeights{
        Eigen::MatrixXd::Map(data.replicate_weights.data(), records, count), scale}};
  }
  if (request.method == "subsamples") return {sa::Subsamples{data.subsamples}};
  if (request.method == "brr") return {sa::BalancedReplication{fay}};
  if (request.method == "jackknife") return {sa::ClusterJackknife{}};
  sa::RaoWuBootstrap bootstrap;
  bootstrap = {request.replicates.value_or(bootstrap.replicates),
               request.seed.value_or(bootstrap.seed)};
  facts.push_back({"seed", "Seed", bootstrap.seed});
  return {bootstrap};
}

sa::AreaStatistic statistic_of(const SurveyData& data, const Request& request) {
  return {data.area, array_of(data.values),
          chosen<sa::Statistic>(request.statistic, {"mean", "total", "ratio", "quantile"}),
          array_of(data.denominators), request.quantile.value_or(0.5)};
}

}  // namespace analysis
