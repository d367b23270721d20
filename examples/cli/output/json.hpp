#pragma once

#include <string>

#include "analysis/result.hpp"

namespace cli {

/// An object with the `summary`, and the table's rows under `areas`.
std::string to_json(const analysis::Result& result, const analysis::Wording& wording);

}  // namespace cli
