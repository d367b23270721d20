#pragma once

#include <cstdint>
#include <functional>

#include <smallarea/intervals/interval.hpp>

#include "engines/any_method.hpp"
#include "models/any_model.hpp"
#include "options.hpp"
#include "output/result.hpp"

namespace cli {

using AnyInterval = AnyMethod<sa::Intervals>;

/// The interval that the options ask for; its `call` is empty for a normal one. Adds its settings
/// to `facts`.
AnyInterval make_interval(const Options& options, std::vector<Fact>& facts);

}  // namespace cli
