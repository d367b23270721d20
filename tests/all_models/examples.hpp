#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "models/any_model.hpp"

namespace test {

/// A model with random data. Seed 0 gives tame ones. The others vary the design, the spread of the
/// areas and the units, and add outliers.
struct Example {
  std::string name;
  std::function<cli::Prepared(std::uint64_t seed)> make;
};

/// One for each model of the library.
std::vector<Example> examples();

}  // namespace test
