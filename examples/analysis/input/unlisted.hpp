#pragma once

#include <string>
#include <vector>

#include "analysis/input/areas.hpp"
#include "analysis/input/labels.hpp"

// Sampled areas that the table of areas or of the population lacks, under `unlisted_areas`.
namespace analysis {

/// Without the unlisted areas, and with a note, if one of these columns must come from the table of
/// areas, since nothing can then be fitted to them.
Joined without_unfittable(const Joined& rows, const std::vector<std::string>& columns,
                          const Task& task);

/// The covariates and the factors.
std::vector<std::string> covariate_columns(const Task& task);

/// Adds the ids of the rows that the table of areas lacks to `labels.unlisted`.
void mark_unlisted(const View& areas, Labels& labels);

/// The column `population_size`. An unlisted area's population is as good as infinite.
std::vector<double> population_sizes(const std::shared_ptr<const View>& areas, const Task& task);

/// Takes their rows out of the result, with a warning.
void remove_unlisted(const Labels& labels, bool rows_are_areas, Result& result);

}  // namespace analysis
