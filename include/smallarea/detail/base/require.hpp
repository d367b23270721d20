#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <smallarea/detail/base/error.hpp>
#include <smallarea/detail/base/types.hpp>

namespace smallarea::detail {

/// The indices below `count` at which `test` holds.
template <class Test>
std::vector<Index> indices_where(Index count, const Test& test) {
  std::vector<Index> found;
  for (Index index = 0; index < count; ++index) {
    if (test(index)) found.push_back(index);
  }
  return found;
}

inline void require(bool holds, const char* argument, const char* cause) {
  if (!holds) throw InvalidArgument({.argument = argument, .cause = cause});
}

/// Throws an error that lists every area at which `holds` is false.
template <class Test>
void require_each(Index areas, const Test& holds, const char* argument, const char* cause) {
  auto faulty = indices_where(areas, [&](Index area) { return !holds(area); });
  if (faulty.empty()) return;
  throw InvalidArgument({.argument = argument, .cause = cause, .areas = std::move(faulty)});
}

[[noreturn]] inline void throw_wrong_size(Index size, Index expected, const char* argument,
                                          const char* unit) {
  throw InvalidArgument({.argument = argument,
                         .cause = "it has " + std::to_string(size) + " " + unit + ", where " +
                                  std::to_string(expected) + " are needed"});
}

inline void require_size(Index size, Index expected, const char* argument, const char* unit) {
  if (size != expected) throw_wrong_size(size, expected, argument, unit);
}

/// Clang's -fno-honor-nans and -fno-honor-infinities cannot be seen while compiling.
inline void require_nan_and_infinity() {
  const volatile std::uint64_t nan = 0x7FF8ULL << 48U;
  const volatile std::uint64_t infinity = 0x7FF0ULL << 48U;
  const auto real = [](std::uint64_t bits) { return std::bit_cast<double>(bits); };
  if (std::isnan(real(nan)) && std::isinf(real(infinity))) return;
  throw ComputationFailed({.cause = "this program was compiled to ignore NaN or infinity, which "
                                    "smallarea needs; add -fno-fast-math"});
}

inline void require_level(double level) {
  require(level > 0 && level < 1, "level", "it must lie strictly between 0 and 1, as 0.95 does");
}

}  // namespace smallarea::detail
