#pragma once

#include <string>
#include <vector>

#include "input/area_data.hpp"
#include "input/areas.hpp"
#include "options.hpp"

namespace cli {

struct AnyModel;

/// One value of --model.
struct ModelEntry {
  std::string name;
  std::vector<std::string> fits;  ///< The values of --fit. The first is the default.
  AreaData (*read)(const Areas&, const Options&);
  AnyModel (*make)(const AreaData&, const Options&);
};

std::vector<std::string> model_names();

/// The model that the options name. Refuses options that it cannot use, and fills in the defaults
/// of
/// --fit and --predictor.
ModelEntry choose_model(Options& options);

// A translation unit for each family of models keeps builds parallel.
AnyModel make_fay_herriot(const AreaData& data, const Options& options);
AnyModel make_laplace(const AreaData& data, const Options& options);
AnyModel make_shifted_exponential(const AreaData& data, const Options& options);
AnyModel make_unmatched_lognormal(const AreaData& data, const Options& options);
AnyModel make_binomial(const AreaData& data, const Options& options);
AnyModel make_poisson(const AreaData& data, const Options& options);

}  // namespace cli
