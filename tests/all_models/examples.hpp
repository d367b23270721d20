#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "analysis/erasure/any_model.hpp"
#include "analysis/request.hpp"

namespace test {

/// A model with random data. Seed 0 gives tame ones. The others vary the design, the spread of the
/// areas and the units, and add outliers.
struct Example {
  std::string name;
  std::function<analysis::Prepared(std::uint64_t seed)> make;
};

/// The request's model, of what its reader would return.
analysis::Prepared make_model(const std::any& data, const analysis::Request& request);

/// One for each model of the library.
std::vector<Example> examples();

/// The name of an example in a test's, by which the sanitizers' preset leaves the slow ones out.
inline std::string test_name(const testing::TestParamInfo<std::size_t>& place) {
  std::string name = examples()[place.param].name;
  std::erase(name, ',');
  std::ranges::replace_if(name, [](char letter) { return letter == '-' || letter == ' '; }, '_');
  return name;
}

}  // namespace test
