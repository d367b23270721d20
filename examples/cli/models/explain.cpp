#include "models/explain.hpp"

#include <algorithm>

#include "failure.hpp"

namespace cli {

std::string explain(const smallarea::Fault& fault, const Areas& areas, const AreaData& data) {
  const AreaColumn* column = nullptr;
  if (fault.argument == "data") column = &data.response_column;
  if (fault.argument == "sampling_variance" || fault.argument == "trials" ||
      fault.argument == "exposure")
    column = &data.precision_column;

  std::string place = column != nullptr ? column->title() : areas.data().source();
  if (!fault.columns.empty()) {
    std::vector<std::string> names;
    names.reserve(fault.columns.size());
    for (const auto j : fault.columns) {
      names.push_back(quote(data.covariates.names[static_cast<std::size_t>(j)]));
    }
    place += (names.size() == 1 ? ", covariate " : ", covariates ") + join(names);
  } else if (column == nullptr && !fault.argument.empty() && fault.argument != "covariates") {
    place = "--" + fault.argument;
    std::replace(place.begin(), place.end(), '_', '-');
  }

  Faults faults;
  for (const auto row : fault.areas) {
    const std::size_t area = data.rows[static_cast<std::size_t>(row)];
    faults.add(column != nullptr ? column->describe(area) : "area " + quote(areas.id(area)));
  }
  return place + ": " + fault.cause + (fault.areas.empty() ? "" : ":") + faults.lines();
}

}  // namespace cli
