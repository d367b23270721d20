#include "analysis/commands/explain.hpp"

#include <smallarea/core/error.hpp>

#include "analysis/text/words.hpp"

namespace analysis {

namespace {

Message explain(const smallarea::Fault& fault, const Labels& labels) {
  const auto field = labels.fields.find(fault.argument);
  const bool has_field = field != labels.fields.end();
  Message place = labels.source;
  if (has_field) {
    place = field->second.title();
  } else if (labels.places.contains(fault.argument)) {
    place = labels.places.at(fault.argument);
  } else if (fault.columns.empty() && !is_among(fault.argument, {"", "covariates", "units"})) {
    place = option(fault.argument);
  }
  if (!fault.columns.empty()) {
    std::vector<std::string> names;
    names.reserve(fault.columns.size());
    for (const auto j : fault.columns)
      names.push_back(quote(labels.covariates.at(static_cast<std::size_t>(j))));
    place += (names.size() == 1 ? ", covariate " : ", covariates ") + join(names);
  }
  Faults faults;
  for (const auto index : fault.areas) {
    const auto area = static_cast<std::size_t>(index);
    faults.add(has_field ? field->second.describe(area) : "area " + quote(labels.areas.at(area)));
  }
  for (const auto index : fault.records) {
    if (has_field) faults.add(field->second.describe(static_cast<std::size_t>(index)));
  }
  for (const auto index : fault.strata)
    faults.add("stratum " + quote(labels.strata.at(static_cast<std::size_t>(index))));
  const Message advice =
      fault.cause.starts_with("a stratum with one")
          ? "\nMerge such strata with {lonely_strata=collapse}, or pass {lonely_strata=certainty} "
            "if their clusters were sure to be chosen."_m
          : Message{};
  return place + ": " + fault.cause + (faults.lines().empty() ? "" : ":") + faults.lines() + advice;
}

}  // namespace

void with_names(const Labels& labels, const std::function<void()>& work) {
  try {
    work();
  } catch (const smallarea::Cancelled&) {
    throw Cancelled{};
  } catch (const smallarea::InvalidArgument& error) {
    throw Refusal(explain(error.fault(), labels));
  } catch (const smallarea::Error& error) {
    throw Failure(explain(error.fault(), labels));
  }
}

}  // namespace analysis
