#include <cmath>
#include <limits>
#include <numbers>

#include <boost/math/special_functions/erf.hpp>

#include "failure.hpp"
#include "input/area_data.hpp"

namespace cli {

namespace {

AreaColumn spread_column(const Areas& areas, const Options& options) {
  const int given = (options.variance.empty() ? 0 : 1) + (options.se.empty() ? 0 : 1) +
                    (options.margin.empty() ? 0 : 1);
  if (given > 1) throw Refusal("give only one of --variance, --se and --margin");
  if (!options.se.empty()) return areas.data_column(options.se, "--se");
  if (!options.margin.empty()) return areas.data_column(options.margin, "--margin");
  return areas.data_column(options.variance,
                           given == 1 ? "--variance" : "one of --variance, --se and --margin",
                           "variance");
}

std::vector<double> variances(const AreaColumn& column, const Options& options) {
  std::vector<double> values = column.numbers();
  Faults negative;
  for (std::size_t area = 0; area < values.size(); ++area) {
    if (values[area] < 0) negative.add(column.describe(area));
  }
  negative.refuse(column.title() + " has negative values",
                  "A variance, standard error or margin cannot be negative. If such a value is a "
                  "code for a missing one, write NA.");
  if (options.se.empty() && options.margin.empty()) return values;
  const double quantile =
      options.margin.empty() ? 1 : std::numbers::sqrt2 * boost::math::erf_inv(options.margin_level);
  for (double& value : values) value = (value / quantile) * (value / quantile);
  return values;
}

}  // namespace

AreaData read_direct_estimates(const Areas& areas, const Options& options) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  AreaData data{.response_column = areas.data_column(options.response, "--response", "direct"),
                .precision_column = spread_column(areas, options)};
  data.direct = data.response_column.numbers();
  const std::vector<double> variance = variances(data.precision_column, options);

  Faults unusable;
  std::size_t set_aside = 0;

  for (std::size_t area = 0; area < areas.size(); ++area) {
    const bool has_response = !std::isnan(data.direct[area]);
    const bool usable = has_response && variance[area] > 0;
    if (has_response && !usable) {
      if (options.zero_variance == "exact" && variance[area] == 0) continue;
      if (options.zero_variance != "unsampled") unusable.add(data.precision_column.describe(area));
      ++set_aside;
    }
    data.rows.push_back(area);
    data.response.push_back(usable ? data.direct[area] : missing);
    data.precision.push_back(usable ? variance[area] : missing);
  }
  unusable.refuse(
      data.precision_column.title() + " is 0 or missing where there is a response",
      "That usually means one sampled unit, and not an exact value. Pass --zero-variance "
      "unsampled to predict these areas from their covariates, or --zero-variance exact "
      "if a 0 marks a census.");
  if (set_aside > 0) {
    data.warnings.push_back(
        "Responses set aside for want of a sampling variance: " + std::to_string(set_aside) + ".");
  }
  data.covariates = read_covariates(areas, data.rows, data.response, options);
  return data;
}

}  // namespace cli
