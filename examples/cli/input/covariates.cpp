#include "input/covariates.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <string_view>
#include <unistd.h>

#include "failure.hpp"

namespace cli {

namespace {

void require_present(const AreaColumn& column, const std::vector<std::size_t>& rows) {
  Faults faults;
  for (const std::size_t area : rows) {
    if (is_missing(column.cell(area))) faults.add(column.describe(area));
  }
  faults.refuse(
      column.title() + " has missing values",
      "Every area needs its covariates, sampled or not. Fill them in, or remove the area.");
}

/// The levels in the order of their names, so that the order of the rows does not matter.
std::set<std::string_view> levels_of(const AreaColumn& column, const std::vector<std::size_t>& rows,
                                     const std::vector<double>& response) {
  std::set<std::string_view> levels;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (!std::isnan(response[row])) levels.insert(column.cell(rows[row]));
  }
  Faults unseen;
  for (const std::size_t area : rows) {
    if (!levels.contains(column.cell(area))) unseen.add(column.describe(area));
  }
  unseen.refuse(column.title() + " has levels without any sampled area",
                "Their effect cannot be estimated. Merge each with another level.");
  return levels;
}

void require_room(std::size_t rows, std::size_t columns) {
  if (columns > 2000) {
    throw Refusal(
        "the model has " + std::to_string(columns) +
        " coefficients, which is over the limit of 2,000. Is a numeric column in --factors?");
  }
  constexpr double copies = 10;  // The design, its basis, and the working matrices of a fit.
  const double needed = copies * sizeof(double) * static_cast<double>(rows * columns);
  const double memory =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (memory > 0 && needed > memory) {
    const auto gib = [](double bytes) {
      return std::to_string(static_cast<long>(bytes / 0x1p30)) + " GiB";
    };
    throw Refusal(std::to_string(rows) + " areas with " + std::to_string(columns) +
                  " coefficients need about " + gib(needed) +
                  " of memory, and the machine's limit is " + gib(memory));
  }
}

}  // namespace

Covariates read_covariates(const Areas& areas, const std::vector<std::size_t>& rows,
                           const std::vector<double>& response, const Options& options) {
  Covariates covariates;
  const auto add = [&](const std::string& name, const auto& value) {
    covariates.names.push_back(name);
    for (const std::size_t area : rows) covariates.values.push_back(value(area));
  };
  require_room(rows.size(), options.covariates.size() + (options.no_intercept ? 0 : 1));
  if (!options.no_intercept) add("(intercept)", [](std::size_t) { return 1.0; });

  for (const std::string& name : options.covariates) {
    const AreaColumn column = areas.covariate(name, "--covariates");
    const std::vector<double> values = column.numbers();
    require_present(column, rows);
    add(name, [&](std::size_t area) { return values[area]; });
  }

  // Without an intercept, the first factor keeps all its levels.
  bool keep_first_level = options.no_intercept;
  for (const std::string& name : options.factors) {
    const AreaColumn column = areas.covariate(name, "--factors");
    require_present(column, rows);
    auto levels = levels_of(column, rows, response);
    if (!keep_first_level && !levels.empty()) levels.erase(levels.begin());
    keep_first_level = false;
    require_room(rows.size(), covariates.names.size() + levels.size());
    for (const std::string_view level : levels) {
      add(name + "=" + std::string(level),
          [&](std::size_t area) { return column.cell(area) == level ? 1.0 : 0.0; });
    }
  }
  return covariates;
}

}  // namespace cli
