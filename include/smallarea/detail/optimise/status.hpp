#pragma once

#include <cstdint>

// Users get this name from core/model.hpp.

namespace smallarea {

/// How a fit ended.
enum class Status : std::uint8_t {
  converged,
  boundary,  ///< A valid result, with a variance at its lower bound.
  failed,    ///< The parameters must not be used.
};

}  // namespace smallarea
