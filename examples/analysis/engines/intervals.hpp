#pragma once

#include <cstdint>
#include <functional>

#include <smallarea/intervals/interval.hpp>

#include "analysis/erasure/any_method.hpp"
#include "analysis/erasure/any_model.hpp"
#include "analysis/request.hpp"
#include "analysis/result.hpp"

namespace analysis {

using AnyInterval = AnyMethod<sa::Intervals>;

/// Whether the interval that the request asks for draws replicates.
bool interval_resamples(const Request& request);

/// The interval that the request asks for; its `call` is empty for a normal one. Adds its settings
/// to `facts`.
AnyInterval make_interval(const Request& request, std::vector<Fact>& facts);

}  // namespace analysis
