#pragma once

#include <array>
#include <bit>
#include <cstddef>

#include <smallarea/detail/simd/pack.hpp>

// Batcher's bitonic network sorts each lane of an array of packs, without a branch on the values.
// Every exchange puts the lower value first, so the places past the end count as infinite, and
// need not exist.

namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS {

SMALLAREA_INLINE void order(RealRegister& low, RealRegister& high) {
  const RealRegister least = low < high ? low : high;
  high = high < low ? low : high;
  low = least;
}

SMALLAREA_INLINE void order(Pack& low, Pack& high) {
  unrolled<registers>([&](std::size_t k) { order(low.part[k], high.part[k]); });
}

/// The exchanges between places that differ in the bits of `Flip`.
template <std::size_t Flip, std::size_t Size>
SMALLAREA_INLINE void order_pairs(std::array<RealRegister, Size>& held) {
  unrolled<Size>([&](std::size_t k) {
    if (k < (k ^ Flip)) order(held[k], held[(k ^ Flip) % Size]);
  });
}

/// Runs `stages` on `Size` values that lie `stride` apart, in registers.
template <std::size_t Size, class Stages>
SMALLAREA_INLINE void in_registers(Pack* values, std::size_t stride, const Stages& stages) {
  for (std::size_t part = 0; part < registers; ++part) {
    std::array<RealRegister, Size> held;
    unrolled<Size>([&](std::size_t k) { held[k] = values[k * stride].part[part]; });
    stages(held);
    unrolled<Size>([&](std::size_t k) { values[k * stride].part[part] = held[k]; });
  }
}

/// Halves a block log2(Size) times in one pass.
template <std::size_t Size>
void halve(Pack* values, std::size_t stride) {
  for (std::size_t k = 0; k < stride; ++k) {
    in_registers<Size>(values + k, stride, [](auto& held) {
      if constexpr (Size > 4) order_pairs<4>(held);
      order_pairs<2>(held);
      order_pairs<1>(held);
    });
  }
}

// NOLINTBEGIN(misc-no-recursion): the depth is the logarithm of the size.
/// Sorts values that rise and then fall, or the reverse, in a block whose size is a power of two.
inline void merge(Pack* values, std::size_t count, std::size_t block) {
  if (count < 2) return;
  std::size_t parts = 2;
  if (count == block && block >= 4 && block != 16) {
    parts = block == 4 || block == 32 ? 4 : 8;
    (parts == 4 ? halve<4> : halve<8>)(values, block / parts);
    if (block == parts) return;
  } else {
    for (std::size_t k = 0; k + (block / 2) < count; ++k) order(values[k], values[k + (block / 2)]);
  }
  const std::size_t size = block / parts;
  for (std::size_t first = 0; first < count; first += size)
    merge(values + first, count - first < size ? count - first : size, size);
}

/// Sorts each lane. No value may be NaN.
inline void sort_lanes(Pack* values, std::size_t count) {
  if (count < 2) return;
  if (count == 8) {
    in_registers<8>(values, 1, [](auto& held) {
      order_pairs<1>(held);
      order_pairs<3>(held);
      order_pairs<1>(held);
      order_pairs<7>(held);
      order_pairs<2>(held);
      order_pairs<1>(held);
    });
    return;
  }
  const std::size_t half = std::bit_ceil(count) / 2;
  sort_lanes(values, half);
  sort_lanes(values + half, count - half);
  for (std::size_t k = half; k < count; ++k) order(values[(2 * half) - 1 - k], values[k]);
  merge(values, half, half);
  merge(values + half, count - half, half);
}
// NOLINTEND(misc-no-recursion)

}  // namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS
