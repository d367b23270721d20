#pragma once

#include <string>

#include <smallarea/core/error.hpp>

#include "input/labels.hpp"

namespace cli {

/// The library's fault, with the user's names for its columns and areas.
std::string explain(const smallarea::Fault& fault, const Labels& labels);

}  // namespace cli
