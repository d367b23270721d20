#pragma once

#include <variant>
#include <vector>

#include <smallarea/survey/area_statistic.hpp>
#include <smallarea/survey/design.hpp>
#include <smallarea/survey/replication.hpp>

#include "analysis/input/survey_data.hpp"
#include "analysis/request.hpp"
#include "analysis/result.hpp"

namespace analysis {

namespace sa = smallarea;

/// Any method of replication behind one type.
struct AnyReplication {
  std::variant<sa::ClusterJackknife, sa::BalancedReplication, sa::RaoWuBootstrap,
               sa::ReplicateWeights, sa::Subsamples>
      method;

  [[nodiscard]] sa::Replication of(const sa::SurveyDesign& design) const {
    return std::visit([&](const auto& one) { return one.of(design); }, method);
  }
};

// From survey records to the library's types. The choices are added to `facts`.

sa::SurveyDesign design_of(const SurveyData& data, const Request& request,
                           std::vector<Fact>& facts);
AnyReplication replication_of(const SurveyData& data, const Request& request,
                              std::vector<Fact>& facts);
/// What looks wrong in a design, or in replicate weights, that were accepted.
void warn_of_replicates(const sa::SurveyDesign& design, const AnyReplication& replication,
                        const Request& request, std::vector<Message>& warnings);
sa::AreaStatistic statistic_of(const SurveyData& data, const Request& request);

}  // namespace analysis
