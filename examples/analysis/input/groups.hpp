#pragma once

#include <string>
#include <vector>

#include <smallarea/adaptors/benchmark.hpp>
#include <smallarea/core/groups.hpp>

#include "analysis/input/labels.hpp"

namespace analysis {

/// The column that `purpose` names, with a value for each row of the output. In a table with many
/// rows an area it must be constant within each.
Field row_field(const Labels& labels, const std::string& name, const Message& purpose);

/// The task's benchmark of the model's targets. It adds its facts and warnings to the labels.
smallarea::Benchmark read_benchmark(const Task& task, Labels& labels);

/// Groups of the model's targets, and the rows that stand for them in the output.
struct Aggregates {
  smallarea::Groups groups;
  Labels rows;
};

Aggregates read_aggregates(const Task& task, Labels& labels);

}  // namespace analysis
