#pragma once

#include <string>
#include <vector>

#include "input/area_data.hpp"
#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// What the library computed for each row of the model. Vectors that do not apply are empty.
struct Predictions {
  std::vector<double> estimate{};
  std::vector<double> mspe{};
  std::vector<double> monte_carlo_se{};
  std::vector<double> lower{};
  std::vector<double> upper{};
  std::vector<std::string> flags{};
};

/// Every name that --model takes.
std::vector<std::string> model_names();

// Each fits its model, adds to the result's summary, and has a translation unit of its own.
Predictions run_fay_herriot(const AreaData& data, const Options& options, Result& result);

}  // namespace cli
