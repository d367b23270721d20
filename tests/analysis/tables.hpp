#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "analysis/analysis.hpp"

namespace test {

inline std::shared_ptr<const analysis::Table> table_of(
    std::vector<analysis::Table::Column> columns) {
  return std::make_shared<const analysis::Table>(analysis::Table{std::move(columns)});
}

/// Six areas with the variance 1. Their mean is 5, and their squares about it add up to 20, so REML
/// gives the area variance 20 / 5 - 1 = 3, and each area keeps 3/4 of its distance from the mean.
inline analysis::Request six_areas() {
  return {.data = table_of({{"area", analysis::Numbers{100000, 2, 3, 4, 5, 6}},
                            {"direct", analysis::Numbers{2, 4, 5, 5, 6, 8}},
                            {"variance", analysis::Numbers(6, 1.0)},
                            {"side", analysis::Categories{{0, 0, 0, 1, 1, 1}, {"west", "east"}}}})};
}

/// A fact of the summary, by its key.
template <class Value = double>
Value fact_of(const analysis::Result& result, const std::string& key) {
  for (const auto* facts : {&result.model, &result.fit, &result.engine, &result.checks}) {
    for (const analysis::Fact& fact : *facts) {
      if (fact.key == key) return std::get<Value>(fact.value);
    }
  }
  ADD_FAILURE() << "there is no fact " << key;
  return {};
}

inline std::string warnings_of(const analysis::Result& result) {
  std::string all;
  for (const analysis::Message& warning : result.warnings)
    all += analysis::Wording{}.spell(warning) + '\n';
  return all;
}

/// The refusal of a run that must end with one.
inline analysis::Refusal refusal_of(const std::string& command, const analysis::Request& request) {
  try {
    analysis::run(command, request);
  } catch (const analysis::Refusal& refusal) {
    return refusal;
  }
  ADD_FAILURE() << "there was no refusal";
  return analysis::Refusal{""};
}

}  // namespace test
