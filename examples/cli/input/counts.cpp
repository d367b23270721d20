#include <cmath>
#include <limits>

#include "failure.hpp"
#include "input/area_data.hpp"

namespace cli {

namespace {

/// The library judges the values. An area is unsampled if it has no count or, where
/// `size_may_be_zero`, no cases out of no trials.
AreaData read_counts(const Areas& areas, const Options& options, const AreaColumn& size_column,
                     bool size_may_be_zero) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  AreaData data{.response_column = areas.data_column(options.response, "--response"),
                .precision_column = size_column};
  data.response = data.response_column.numbers();
  data.precision = size_column.numbers();
  Faults lacking;
  for (std::size_t area = 0; area < areas.size(); ++area) {
    double& count = data.response[area];
    double& size = data.precision[area];
    if (!std::isnan(count) && std::isnan(size)) lacking.add(size_column.describe(area));
    if (std::isnan(count) || (size_may_be_zero && size == 0 && count == 0)) count = size = missing;
    data.rows.push_back(area);
    data.direct.push_back(count / size);
  }
  lacking.refuse(size_column.title() + " is missing where there is a count",
                 "Fill it in, or empty the count to make the area unsampled.");
  data.covariates = read_covariates(areas, data.rows, data.response, options);
  return data;
}

}  // namespace

AreaData read_cases(const Areas& areas, const Options& options) {
  return read_counts(areas, options, areas.data_column(options.trials, "--trials"), true);
}

AreaData read_events(const Areas& areas, const Options& options) {
  return read_counts(areas, options, areas.data_column(options.exposure, "--exposure"), false);
}

}  // namespace cli
