#pragma once

#include <any>
#include <optional>

#include "analysis/input/unit_data.hpp"
#include "analysis/models/table.hpp"

// The nested-error model with a census or with survey weights.
namespace analysis {

inline bool fits_by_sample_model(const Request& request) {
  return request.model == "nested-error" && (request.population || !request.weights.empty());
}

/// These are the parts of a `ModelEntry`. The last two do nothing without a census.
Factory census_factory();
Prepared make_you_rao(const UnitData& data, const Request& request);
void settle_census(Request& request);
std::optional<Labels> census_rows(const std::any& data, const Task& task, Labels& labels,
                                  Prepared& prepared);
void review_census(const std::any& data, Fitted& fitted);

}  // namespace analysis
