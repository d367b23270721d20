#pragma once

#include <smallarea/core/neighbours.hpp>

#include "analysis/input/labels.hpp"

namespace analysis {

/// Gives the labels their atlas and the neighbours of the model's areas, as far as the task has
/// them. It does so only once.
void add_geography(const Task& task, Labels& labels);

/// Those neighbours, for a model that needs them. It refuses if there are none.
const smallarea::Neighbours& needed_neighbours(const Labels& labels);

/// Whether the task's model has effects that are related between neighbours.
bool is_spatial(const Request& request);

}  // namespace analysis
