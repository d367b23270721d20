#pragma once

#include <cstdint>

namespace smallarea {

/// Which parameters Lahiri-Maiti moves.
enum class Directions : std::uint8_t {
  one,  ///< The one that M1 depends on most.
  all,  ///< All that M1 depends on enough, by equal shares.
};

}  // namespace smallarea
