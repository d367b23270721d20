#pragma once

#include <string>

#include "output/result.hpp"

namespace cli {

/// An object with the `summary`, and the table's rows under `areas`.
std::string to_json(const Result& result);

}  // namespace cli
