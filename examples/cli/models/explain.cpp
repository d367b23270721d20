#include "models/explain.hpp"

#include <algorithm>

#include "failure.hpp"

namespace cli {

std::string explain(const smallarea::Fault& fault, const Labels& labels) {
  const auto field = labels.fields.find(fault.argument);
  const bool has_field = field != labels.fields.end();
  std::string place = labels.source;
  if (has_field) {
    place = field->second.title();
  } else if (labels.places.contains(fault.argument)) {
    place = labels.places.at(fault.argument);
  } else if (fault.columns.empty() && !is_among(fault.argument, {"", "covariates", "units"})) {
    place = "--" + fault.argument;
    std::replace(place.begin(), place.end(), '_', '-');
  }
  if (!fault.columns.empty()) {
    std::vector<std::string> names;
    names.reserve(fault.columns.size());
    for (const auto j : fault.columns)
      names.push_back(quote(labels.covariates[static_cast<std::size_t>(j)]));
    place += (names.size() == 1 ? ", covariate " : ", covariates ") + join(names);
  }
  Faults faults;
  for (const auto index : fault.areas) {
    const auto area = static_cast<std::size_t>(index);
    faults.add(has_field ? field->second.describe(area) : "area " + quote(labels.areas[area]));
  }
  return place + ": " + fault.cause + (fault.areas.empty() ? "" : ":") + faults.lines();
}

}  // namespace cli
