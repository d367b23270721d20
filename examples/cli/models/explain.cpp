#include "models/explain.hpp"

#include <algorithm>

#include <smallarea/core/error.hpp>

#include "failure.hpp"

namespace cli {

namespace {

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
  for (const auto index : fault.strata)
    faults.add("stratum " + quote(labels.strata[static_cast<std::size_t>(index)]));
  const std::string advice =
      fault.cause.starts_with("a stratum with one")
          ? "\nMerge such strata with --lonely-strata collapse, or pass --lonely-strata certainty "
            "if their clusters were sure to be chosen."
          : "";
  return place + ": " + fault.cause + (faults.lines().empty() ? "" : ":") + faults.lines() + advice;
}

}  // namespace

void with_names(const Labels& labels, const std::function<void()>& work) {
  try {
    work();
  } catch (const smallarea::InvalidArgument& error) {
    throw Refusal(explain(error.fault(), labels));
  } catch (const smallarea::Error& error) {
    throw std::runtime_error(explain(error.fault(), labels));
  }
}

}  // namespace cli
