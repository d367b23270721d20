#include "analysis/input/transforms.hpp"

#include <cmath>

#include <smallarea/adaptors/transform.hpp>

#include "analysis/models/convert.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

void refuse_outside(const Faults& faults, const Message& title, const std::string& transform) {
  const Message start =
      title + " has values that " + option("transform", transform) + " cannot take";
  if (transform == "arcsine") {
    faults.refuse(start, "It is for shares from 0 to 1. Divide percentages by 100.");
    return;
  }
  faults.refuse(start,
                (transform == "log" ? "A log needs positive values. "
                                    : "A logit needs shares strictly between 0 and 1. ") +
                    "For shares that may be 0 or 1, use {transform=arcsine}, or a model of counts "
                    "such as {model=logit-normal}. Adding a constant would bias the estimates."_m);
}

/// Of the direct estimates in the fit.
double mean_direct(const AreaData& data) {
  double total = 0;
  double count = 0;
  for (std::size_t k = 0; k < data.response.size(); ++k) {
    if (std::isnan(data.response[k])) continue;
    total += data.labels.direct[data.labels.rows[k]];
    ++count;
  }
  return total / count;
}

void scale_by_mean_slope(std::vector<double>& variances, const AreaData& data, const Task& task) {
  const double factor = smallarea::slope(transform_named(task.transform), mean_direct(data));
  for (double& variance : variances) variance *= factor * factor;
}

}  // namespace

void refuse_untransformable(const Field& response, const std::vector<double>& variances,
                            const Task& task, const Labels& labels) {
  if (task.transform.empty()) return;
  Faults outside;
  Faults ends;
  for (std::size_t row = 0; row < variances.size(); ++row) {
    const double y = labels.direct[row];
    const bool left_out =
        task.zero_variance != "error" && (variances[row] == 0 || std::isnan(variances[row]));
    if (std::isnan(y) || left_out) continue;
    if (!smallarea::takes(transform_named(task.transform), y)) outside.add(response.describe(row));
    if (task.transform == "arcsine" && (y == 0 || y == 1)) ends.add(response.describe(row));
  }
  refuse_outside(outside, response.title(), task.transform);
  ends.refuse(response.title() +
                  " has shares of 0 or 1, whose variance does not tell the size of their sample",
              "Give {transform=arcsine} the sizes in {effective_size}."_m);
}

std::vector<double> arcsine_variances(const Field& response, const Field& sizes, Labels& labels) {
  const std::vector<double> counts = sizes.numbers();
  Faults outside;
  Faults lacking;
  for (std::size_t row = 0; row < counts.size(); ++row) {
    const double y = labels.direct[row];
    labels.direct_se.push_back(std::sqrt(y * (1 - y) / counts[row]));
    if (std::isnan(y)) continue;
    if (!smallarea::takes(smallarea::Transform::arcsine, y)) outside.add(response.describe(row));
    if (std::isnan(counts[row]) || counts[row] <= 0) lacking.add(sizes.describe(row));
  }
  refuse_outside(outside, response.title(), "arcsine");
  lacking.refuse(sizes.title() + " must be positive where there is a response",
                 "Fill it in, or empty the response to make the area unsampled.");
  labels.facts.push_back({"effective_size", "Effective sizes", sizes.name()});
  return vector_of(smallarea::arcsine_variance(array_of(counts)));
}

void transform_estimates(AreaData& data, const Task& task, bool variances_are_there) {
  if (task.transform.empty()) return;
  const smallarea::Transform transform = transform_named(task.transform);
  const Eigen::ArrayXd direct = array_of(data.response);
  Faults outside;
  for (std::size_t k = 0; k < data.response.size(); ++k) {
    if (!std::isnan(data.response[k]) && !smallarea::takes(transform, data.response[k]))
      outside.add("area " + quote(data.labels.ids[data.labels.rows[k]]) + ": " +
                  digits_of(data.response[k]));
  }
  refuse_outside(outside, "the list of the areas' means of " + quote(task.response),
                 task.transform);
  if (!variances_are_there)
    data.precision =
        vector_of(smallarea::transformed_variance(transform, direct, array_of(data.precision)));
  data.response = vector_of(smallarea::transformed(transform, direct));
}

void transform_means(AreaData& data, const Task& task) {
  const bool pooled = task.transform == "arcsine";
  if (pooled) scale_by_mean_slope(data.precision, data, task);
  transform_estimates(data, task, pooled);
  transform_extra_variances(data, task);
}

void transform_extra_variances(AreaData& data, const Task& task) {
  if (!task.transform.empty()) scale_by_mean_slope(data.extra_variance, data, task);
}

}  // namespace analysis
