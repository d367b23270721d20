#include <cmath>
#include <limits>
#include <numbers>

#include <boost/math/special_functions/erf.hpp>

#include "failure.hpp"
#include "input/area_data.hpp"

namespace cli {

namespace {

Field spread_column(const Joined& areas, const Options& options) {
  const int given = (options.variance.empty() ? 0 : 1) + (options.se.empty() ? 0 : 1) +
                    (options.margin.empty() ? 0 : 1);
  if (given > 1) throw Refusal("give only one of --variance, --se and --margin");
  if (!options.se.empty()) return Field::named_or(areas.data, options.se, "--se");
  if (!options.margin.empty()) return Field::named_or(areas.data, options.margin, "--margin");
  return Field::named_or(areas.data, options.variance,
                         given == 1 ? "--variance" : "one of --variance, --se and --margin",
                         "variance");
}

std::vector<double> variances(const Field& column, const Options& options) {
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

/// --target takes the responses back from a log or logit scale, so they must be on it.
void check_scale(const Field& response, const Options& options, Labels& labels) {
  if (options.target == "identity") return;
  const bool logits = options.target == "logistic";
  const std::string scale = logits ? "logits" : "logs";
  // Beyond these a proportion rounds to 1, and the fourth power of an exponential overflows.
  const double limit = logits ? 36 : 170;
  Faults faults;
  double least = limit;
  double most = -limit;
  for (std::size_t row = 0; row < response.size(); ++row) {
    if (std::abs(labels.direct[row]) > limit) faults.add(response.describe(row));
    least = std::fmin(least, labels.direct[row]);
    most = std::fmax(most, labels.direct[row]);
  }
  const std::string advice = "--target " + options.target +
                             " does not transform the data. It is for " + scale +
                             " and their variances.";
  faults.refuse(response.title() + " has values too large to be " + scale, advice);
  if (logits ? least >= 0 && (most <= 1 || most > 10) : most > 30)
    labels.warnings.push_back("Does " + response.title() + " hold " + scale + "? " + advice);
}

}  // namespace

AreaData read_direct_estimates(const Options& options) {
  return direct_estimates_of(read_areas(options), options);
}

AreaData direct_estimates_of(const Joined& areas, const Options& options) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  const Field response = Field::named_or(areas.data, options.response, "--response", "direct");
  const Field spread = spread_column(areas, options);
  AreaData data{.labels = {.direct = response.numbers()}};
  check_scale(response, options, data.labels);
  const std::vector<double> variance = variances(spread, options);
  const bool squared = options.se.empty() && options.margin.empty();
  if (squared && spread.has_percent_signs())
    throw Refusal(spread.title() +
                  " has percent signs, which leave the units of a variance unclear. Write plain "
                  "numbers, or give --se.");
  if (options.reading.percent.empty() &&
      response.has_percent_signs() != spread.has_percent_signs()) {
    throw Refusal("only one of " + quote(response.name()) + " and " + quote(spread.name()) +
                  " in " + areas.data->table->source() +
                  " has percent signs. Say whether 12% is 12 or 0.12 in the other's units: "
                  "--percent points or --percent fraction.");
  }
  for (const double value : variance) data.labels.direct_se.push_back(std::sqrt(value));
  Faults unusable;
  std::size_t set_aside = 0;

  for (std::size_t area = 0; area < areas.size(); ++area) {
    const bool has_response = !std::isnan(data.labels.direct[area]);
    const bool usable = has_response && variance[area] > 0;
    if (has_response && !usable) {
      if (options.zero_variance == "exact" && variance[area] == 0) continue;
      if (options.zero_variance != "unsampled") unusable.add(spread.describe(area));
      ++set_aside;
    }
    data.labels.rows.push_back(area);
    data.response.push_back(usable ? data.labels.direct[area] : missing);
    data.precision.push_back(usable ? variance[area] : missing);
  }
  unusable.refuse(
      spread.title() + " is 0 or missing where there is a response",
      options.zero_variance == "exact"
          ? "Only a 0 marks a census. Write one there, or pass --zero-variance unsampled to "
            "predict these areas from their covariates."
          : "That usually means one sampled unit, and not an exact value. Pass --zero-variance "
            "unsampled to predict these areas from their covariates, or --zero-variance exact "
            "if a 0 marks a census.");
  if (set_aside > 0) {
    data.labels.warnings.push_back(
        "Responses set aside for want of a sampling variance: " + std::to_string(set_aside) + ".");
  }
  complete(data, areas, options, response, spread, "sampling_variance");
  return data;
}

}  // namespace cli
