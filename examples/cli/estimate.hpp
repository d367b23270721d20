#pragma once

#include "options.hpp"
#include "output/result.hpp"

namespace cli {

/// The command `smallarea estimate`.
Result estimate(Options options);

}  // namespace cli
