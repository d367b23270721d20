#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include <boost/math/special_functions/erf.hpp>

#include "analysis/input/area_data.hpp"
#include "analysis/input/geography.hpp"
#include "analysis/input/noisy_inputs.hpp"
#include "analysis/input/transforms.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

Field spread_column(const Joined& areas, const Task& task) {
  const int given =
      (task.variance.empty() ? 0 : 1) + (task.se.empty() ? 0 : 1) + (task.margin.empty() ? 0 : 1);
  if (given > 1) throw Refusal("give only one of {variance}, {se} and {margin}"_m);
  if (!task.se.empty()) return Field::named_or(areas.data, task.se, option("se"));
  if (!task.margin.empty()) return Field::named_or(areas.data, task.margin, option("margin"));
  return Field::named_or(areas.data, task.variance,
                         given == 1 ? option("variance") : "one of {variance}, {se} and {margin}"_m,
                         "variance");
}

/// R and Stata give an area in one cluster a variance such as 1e-34, where 0 is meant.
void zero_rounding_noise(std::vector<double>& variances, const std::vector<double>& direct,
                         const Field& column, const Task& task) {
  double largest = 0;
  for (const double variance : variances) largest = std::fmax(largest, std::sqrt(variance));
  std::size_t count = 0;
  for (std::size_t area = 0; area < variances.size(); ++area) {
    const double se = std::sqrt(variances[area]);
    if (se > 0 && (se < 1e-10 * largest || se < 1e-12 * std::abs(direct[area]))) {
      variances[area] = 0;
      ++count;
    }
  }
  if (count > 0) {
    task.notes.add(column.title() +
                   " has values so small that they are rounding noise, and count as 0: " +
                   std::to_string(count) + ".");
  }
}

void describe_margins(const Task& task, Labels& labels) {
  if (task.margin.empty() || task.margin_level) return;
  labels.warnings.push_back(
      "The margins were taken to be at 95%. The US Census Bureau's are at 90%: for those, pass "
      "{margin_level=0.9}."_m);
}

std::vector<double> variances(const Field& column, const Task& task) {
  std::vector<double> values = column.spreads();
  Faults negative;
  for (std::size_t area = 0; area < values.size(); ++area) {
    if (values[area] < 0) negative.add(column.describe(area));
  }
  negative.refuse(column.title() + " has negative values",
                  "A variance, standard error or margin cannot be negative. If such a value is a "
                  "code for a missing one, write NA, or list it in {missing}."_m);
  if (task.se.empty() && task.margin.empty()) return values;
  const double quantile =
      task.margin.empty()
          ? 1
          : std::numbers::sqrt2 * boost::math::erf_inv(task.margin_level.value_or(usual_level));
  for (double& value : values) value = (value / quantile) * (value / quantile);
  return values;
}

/// Sets the labels' standard errors too.
std::vector<double> read_variances(const Joined& areas, const Field& response, const Field& spread,
                                   const Task& task, Labels& labels) {
  std::vector<double> variance = variances(spread, task);
  zero_rounding_noise(variance, labels.direct, spread, task);
  describe_margins(task, labels);
  const bool squared = task.se.empty() && task.margin.empty();
  if (squared && spread.has_percent_signs())
    throw Refusal(spread.title() +
                  " has percent signs, which leave the units of a variance unclear. Write plain "
                  "numbers, or give {se}."_m);
  if (task.percent.empty() && response.has_percent_signs() != spread.has_percent_signs()) {
    throw Refusal("only one of " + quote(response.name()) + " and " + quote(spread.name()) +
                  " in " + areas.data->table->title() +
                  " has percent signs. Say whether 12% is 12 or 0.12 in the other's units: "
                  "{percent=points} or {percent=fraction}."_m);
  }
  for (const double value : variance) labels.direct_se.push_back(std::sqrt(value));
  return variance;
}

/// Returns the variances of the arcsines. A column of variances then serves the direct CVs alone.
std::vector<double> read_effective_sizes(const Joined& areas, const Field& response,
                                         const Field& sizes, const Task& task, Labels& labels) {
  std::vector<double> variance = arcsine_variances(response, sizes, labels);
  if (!task.variance.empty() || !task.se.empty() || !task.margin.empty()) {
    labels.direct_se.clear();
    read_variances(areas, response, spread_column(areas, task), task, labels);
  }
  return variance;
}

/// `target` takes the responses back from a log or logit scale, so they must be on it.
void check_scale(const Field& response, const Task& task, Labels& labels) {
  if (task.target == "identity") return;
  const bool logits = task.target == "logistic";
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
  const Message advice = option("target", task.target) +
                         " does not transform the data. It is for " + scale +
                         " and their variances.";
  faults.refuse(response.title() + " has values too large to be " + scale, advice);
  if (logits ? least >= 0 && (most <= 1 || most > 10) : most > 30)
    labels.warnings.push_back("Does " + response.title() + " hold " + scale + "? " + advice);
}

/// The mean of N units whose variance is S differs from the model's mean with the variance S / N.
void add_small_populations(AreaData& data, const Joined& areas, const Task& task) {
  if (task.population_size.empty() && !task.unit_variance) return;
  if (!task.unit_variance)
    throw Refusal(
        "{population_size} needs {unit_variance}, the variance between an area's units"_m);
  if (task.population_size.empty()) throw Refusal("{unit_variance} needs {population_size}"_m);
  const double unit_variance = *task.unit_variance;
  if (!std::isfinite(unit_variance) || unit_variance < 0)
    throw Refusal("{unit_variance} must be finite, and not negative"_m);

  Labels& labels = data.labels;
  const Field sizes =
      areas.select(labels.rows).covariate(task.population_size, option("population_size"));
  const Message advice = "Every area needs its number of units, whether it is sampled or not.";
  Faults faults;
  for (const double size : sizes.complete_numbers(advice)) {
    if (size <= 0) faults.add(sizes.describe(data.extra_variance.size()));
    data.extra_variance.push_back(unit_variance / size);
  }
  faults.refuse(sizes.title() + " has population sizes that are not positive", advice);
  labels.fields.emplace("extra_variance", sizes);
  labels.population_size = task.population_size;
  labels.facts.push_back({"population_size", "Population sizes", sizes.name()});
  labels.facts.push_back({"unit_variance", "Unit variance, as given", unit_variance});
}

/// Whether the column of flags, as `direct` writes it, has this one for an area.
bool is_flagged(const Joined& areas, std::size_t area, const std::string& flag) {
  if (std::ranges::count(areas.data->table->names(), "flags") != 1) return false;
  const Field flags(areas.data, "flags", option("data"));
  return (" " + std::string(flags.cell(area)) + " ").find(" " + flag + " ") != std::string::npos;
}

}  // namespace

AreaData read_direct_estimates(const Task& task) {
  const Joined areas = read_areas(task);
  AreaData data = direct_estimates_of(areas, task);
  add_small_populations(data, areas, task);
  transform_extra_variances(data, task);
  add_noisy_inputs(data, areas, task);
  add_geography(task, data.labels);
  return data;
}

AreaData direct_estimates_of(const Joined& areas, const Task& task) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  const Field response = Field::named_or(areas.data, task.response, option("response"), "direct");
  const bool by_size = !task.effective_size.empty();
  const Field spread = by_size ? Field(areas.data, task.effective_size, option("effective_size"))
                               : spread_column(areas, task);
  AreaData data{.labels = {.direct = response.numbers()}};
  check_scale(response, task, data.labels);
  const std::vector<double> variance =
      by_size ? read_effective_sizes(areas, response, spread, task, data.labels)
              : read_variances(areas, response, spread, task, data.labels);
  if (!by_size) refuse_untransformable(response, variance, task, data.labels);
  Faults unusable;
  std::size_t set_aside = 0;

  for (std::size_t area = 0; area < areas.size(); ++area) {
    const bool has_response = !std::isnan(data.labels.direct[area]);
    const bool usable = has_response && variance[area] > 0;
    if (has_response && !usable) {
      if (variance[area] == 0 &&
          (task.zero_variance == "exact" || is_flagged(areas, area, "exact")))
        continue;
      if (task.zero_variance != "unsampled") unusable.add(spread.describe(area));
      ++set_aside;
    }
    data.labels.rows.push_back(area);
    data.response.push_back(usable ? data.labels.direct[area] : missing);
    data.precision.push_back(usable ? variance[area] : missing);
  }
  unusable.refuse(
      spread.title() + " is 0 or missing where there is a response",
      task.zero_variance == "exact"
          ? "Only a 0 marks a census. Write one there, or pass {zero_variance=unsampled} to "
            "predict these areas from their covariates."_m
          : "That usually means one sampled unit, and not an exact value. Pass "
            "{zero_variance=unsampled} to predict these areas from their covariates, or "
            "{zero_variance=exact} if a 0 marks a census. With the survey's records, {survey()} "
            "keeps these areas' data."_m);
  if (set_aside > 0) {
    data.labels.warnings.emplace_back(
        "Responses set aside for want of a sampling variance: " + std::to_string(set_aside) + ".");
  }
  complete(data, areas, task, response, spread, "sampling_variance");
  transform_estimates(data, task, by_size);
  if (!task.transform.empty() && !by_size &&
      std::ranges::none_of(data.labels.rows,
                           [&](std::size_t area) { return is_flagged(areas, area, "smoothed"); })) {
    data.labels.warnings.push_back(
        "Variances that come from an area's own sample correlate with its estimate, which biases a "
        "fit under {transform}. Smoothed ones are safer, as from {direct()} with {smooth}."_m);
  }
  return data;
}

}  // namespace analysis
