#include "estimate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include <smallarea/core/error.hpp>

#include "failure.hpp"
#include "input/area_data.hpp"
#include "input/areas.hpp"
#include "models/explain.hpp"
#include "models/models.hpp"

namespace cli {

namespace {

struct ModelEntry {
  std::string name;
  std::vector<std::string> fits;  ///< The first is the default.
  AreaData (*read)(const Areas&, const Options&);
  Predictions (*run)(const AreaData&, const Options&, Result&);
};

std::vector<ModelEntry> models() {
  return {{"fay-herriot",
           {"reml", "ml", "fay-herriot", "prasad-rao", "adjusted-reml"},
           read_direct_estimates,
           run_fay_herriot}};
}

/// The model that the options name. Checks their --fit, or fills it in.
ModelEntry choose_model(Options& options) {
  const auto all = models();
  const ModelEntry& model = *std::find_if(
      all.begin(), all.end(), [&](const auto& entry) { return entry.name == options.model; });
  if (options.fit.empty()) options.fit = model.fits.front();
  if (std::find(model.fits.begin(), model.fits.end(), options.fit) == model.fits.end()) {
    throw Refusal("--fit cannot be " + quote(options.fit) + " for the model " + model.name +
                  ". Choose from: " + join(model.fits));
  }
  return model;
}

/// One row for each area. An area outside the model is known exactly.
std::vector<Column> tabulate(const Areas& areas, const AreaData& data,
                             const Predictions& predicted) {
  const std::vector<double> zero(areas.size(), 0.0);
  const auto column = [&](const std::vector<double>& modelled, std::vector<double> exact) {
    if (modelled.empty()) exact.assign(areas.size(), std::numeric_limits<double>::quiet_NaN());
    for (std::size_t row = 0; row < modelled.size(); ++row) exact[data.rows[row]] = modelled[row];
    return exact;
  };
  const std::vector<double> estimate = column(predicted.estimate, data.direct);
  const std::vector<double> mspe = column(predicted.mspe, zero);
  std::vector<std::string> ids;
  std::vector<double> cv;
  for (std::size_t area = 0; area < areas.size(); ++area) {
    ids.push_back(areas.id(area));
    cv.push_back(std::sqrt(mspe[area]) / std::abs(estimate[area]));
  }
  std::vector<std::string> flags(areas.size(), "exact");
  for (std::size_t row = 0; row < data.rows.size(); ++row)
    flags[data.rows[row]] = predicted.flags[row];
  return {{"area", ids},
          {"direct", data.direct},
          {"estimate", estimate},
          {"mspe", mspe},
          {"mspe_mcse", column(predicted.monte_carlo_se, zero)},
          {"cv", cv},
          {"lower", column(predicted.lower, data.direct)},
          {"upper", column(predicted.upper, data.direct)},
          {"flags", flags}};
}

}  // namespace

std::vector<std::string> model_names() {
  std::vector<std::string> names;
  for (const ModelEntry& model : models()) names.push_back(model.name);
  return names;
}

Result estimate(Options options) {
  const ModelEntry model = choose_model(options);
  const Areas areas(options);
  const AreaData data = model.read(areas, options);
  Result result{.model = {{"model", "Model", model.name},
                          {"fit", "Estimator", options.fit},
                          {"areas", "Areas", std::uint64_t{areas.size()}}},
                .warnings = data.warnings};
  try {
    result.columns = tabulate(areas, data, model.run(data, options, result));
  } catch (const smallarea::InvalidArgument& error) {
    throw Refusal(explain(error.fault(), areas, data));
  } catch (const smallarea::Error& error) {
    throw std::runtime_error(explain(error.fault(), areas, data));
  }
  return result;
}

}  // namespace cli
