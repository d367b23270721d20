#pragma once

#include <string>

#include <smallarea/adaptors/benchmark.hpp>
#include <smallarea/core/groups.hpp>

#include "analysis/erasure/any_model.hpp"

namespace analysis {

// Each wraps the erased model, so it is compiled once for them all.

/// The data must be on the transform's scale.
Prepared transformed(const Prepared& inner, const std::string& transform);
Prepared benchmarked(const Prepared& inner, const sa::Benchmark& benchmark);
Prepared aggregated(const Prepared& inner, const sa::Groups& groups);

}  // namespace analysis
