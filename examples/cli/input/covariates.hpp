#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "input/areas.hpp"
#include "options.hpp"

namespace cli {

/// A model matrix, column after column.
struct Covariates {
  std::vector<std::string> names;
  std::vector<double> values;
};

/// The intercept, the numeric columns, and an indicator for each level of a factor but its first.
/// `rows` lists the areas that get a row, and `response` is NaN in those rows without data.
Covariates read_covariates(const Areas& areas, const std::vector<std::size_t>& rows,
                           const std::vector<double>& response, const Options& options);

}  // namespace cli
