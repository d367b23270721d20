#include "analysis/input/noisy_inputs.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/text/letters.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

namespace {

/// The covariate that an item such as x=x_variance starts with.
std::string covariate_of(const std::string& item, const Task& task) {
  for (const bool exact : {true, false}) {
    for (std::size_t end = item.find('='); end != std::string::npos;
         end = item.find('=', end + 1)) {
      const std::string head = item.substr(0, end);
      const auto found = std::ranges::find_if(task.covariates, [&](const std::string& name) {
        return exact ? name == head : name.size() == end && fold(name) == fold(head);
      });
      if (found != task.covariates.end()) return *found;
    }
  }
  throw Refusal("{covariate_variances} cannot have "_m + quote(item) +
                ". Write X=COLUMN, where X is one of {covariates}: "_m + join(task.covariates));
}

void add_covariate_variances(AreaData& data, const Joined& modelled, const Task& task) {
  data.covariate_variances.assign(data.covariates.size(), 0);
  const std::vector<std::string>& terms = data.labels.covariates;
  std::vector<std::string> seen;
  for (const std::string& item : task.covariate_variances) {
    const std::string name = covariate_of(item, task);
    if (is_among(name, seen))
      throw Refusal("{covariate_variances} has "_m + quote(name) + " twice");
    seen.push_back(name);
    const Field field =
        modelled.covariate(item.substr(name.size() + 1), option("covariate_variances"));
    const Message advice =
        "Every area needs one, sampled or not. Write 0 where the covariate is known.";
    const std::vector<double> values = field.spreads();
    Faults faults;
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (std::isnan(values[row]) || values[row] < 0) faults.add(field.describe(row));
    }
    faults.refuse(field.title() + " has variances that are missing or negative", advice);
    const auto column = std::ranges::find(terms, name) - terms.begin();
    std::ranges::copy(values, data.covariate_variances.begin() + (column * std::ssize(values)));
  }
  data.labels.places["covariate_variances"] = option("covariate_variances");
  data.labels.facts.push_back(
      {"covariate_variances", "Covariates' variances", task.covariate_variances});
}

}  // namespace

void add_noisy_inputs(AreaData& data, const Joined& areas, const Task& task) {
  if (!task.covariate_variances.empty())
    add_covariate_variances(data, areas.select(data.labels.rows), task);
  if (task.variance_df.empty()) return;
  const Field field =
      areas.select(data.labels.rows).covariate(task.variance_df, option("variance_df"));
  data.freedom = field.numbers();
  data.labels.fields.emplace("freedom", field);
  data.labels.facts.push_back({"variance_df", "Variances' freedom", field.name()});
}

}  // namespace analysis
