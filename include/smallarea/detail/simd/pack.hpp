#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>

#include <smallarea/detail/base/types.hpp>
#include <smallarea/detail/simd/lanes.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// One number for each lane, held in as many of the machine's vector registers as that takes.
// Eigen 3.4 vectorises neither comparisons nor 64-bit integers, which the kernels need.

#if SMALLAREA_REGISTER_BYTES > 16
#include <immintrin.h>
#elif SMALLAREA_REGISTER_BYTES == 16 && defined(__SSE2__)
#include <emmintrin.h>
#endif

#ifdef __GNUC__
#define SMALLAREA_INLINE [[gnu::always_inline]] inline
#else
#define SMALLAREA_INLINE inline
#endif

namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS {

#if SMALLAREA_REGISTER_BYTES == 8
using RealRegister = double;
using BitsRegister = std::uint64_t;
#else
using RealRegister = double __attribute__((vector_size(SMALLAREA_REGISTER_BYTES)));
using BitsRegister = std::uint64_t __attribute__((vector_size(SMALLAREA_REGISTER_BYTES)));
#endif
using MaskRegister = decltype(RealRegister{} < RealRegister{});

inline constexpr std::size_t register_width = SMALLAREA_REGISTER_BYTES / sizeof(double);
inline constexpr std::size_t registers = lanes / register_width;

// NOLINTBEGIN(portability-simd-intrinsics): each has a portable branch.
SMALLAREA_INLINE RealRegister square_root(RealRegister x) {
#if SMALLAREA_REGISTER_BYTES == 64
  return _mm512_maskz_sqrt_pd(0xFF, x);  // GCC 12 warns inside the unmasked form.
#elif SMALLAREA_REGISTER_BYTES == 32
  return _mm256_sqrt_pd(x);
#elif SMALLAREA_REGISTER_BYTES == 16 && defined(__SSE2__)
  return _mm_sqrt_pd(x);
#elif SMALLAREA_REGISTER_BYTES == 16
  return RealRegister{std::sqrt(x[0]), std::sqrt(x[1])};
#else
  return std::sqrt(x);
#endif
}

/// The 64-bit products of the low 32 bits of each lane.
SMALLAREA_INLINE BitsRegister wide_product(BitsRegister a, BitsRegister b) {
#if SMALLAREA_REGISTER_BYTES == 64
  return std::bit_cast<BitsRegister>(
      _mm512_maskz_mul_epu32(0xFF, std::bit_cast<__m512i>(a), std::bit_cast<__m512i>(b)));
#elif SMALLAREA_REGISTER_BYTES == 32
  return std::bit_cast<BitsRegister>(
      _mm256_mul_epu32(std::bit_cast<__m256i>(a), std::bit_cast<__m256i>(b)));
#elif SMALLAREA_REGISTER_BYTES == 16 && defined(__SSE2__)
  return std::bit_cast<BitsRegister>(
      _mm_mul_epu32(std::bit_cast<__m128i>(a), std::bit_cast<__m128i>(b)));
#else
  return (a & 0xFFFFFFFFU) * (b & 0xFFFFFFFFU);
#endif
}

SMALLAREA_INLINE bool any_lane(MaskRegister mask) {
#if SMALLAREA_REGISTER_BYTES == 64
  return _mm512_test_epi64_mask(std::bit_cast<__m512i>(mask), std::bit_cast<__m512i>(mask)) != 0;
#elif SMALLAREA_REGISTER_BYTES == 32
  return _mm256_movemask_pd(std::bit_cast<__m256d>(mask)) != 0;
#elif SMALLAREA_REGISTER_BYTES == 16
  return (mask[0] | mask[1]) != 0;
#else
  return mask;
#endif
}
// NOLINTEND(portability-simd-intrinsics)

/// Calls `action(k)` for each k below `Count`, with no loop for the optimiser to unroll.
template <class Action, std::size_t... K>
SMALLAREA_INLINE void unrolled(const Action& action, std::index_sequence<K...> /*steps*/) {
  (action(K), ...);
}

template <std::size_t Count, class Action>
SMALLAREA_INLINE void unrolled(const Action& action) {
  unrolled(action, std::make_index_sequence<Count>{});
}

/// Builds a wide value register by register, with no loop for the optimiser to unroll.
template <class Wide, class Part, std::size_t... K>
SMALLAREA_INLINE Wide build(const Part& part, std::index_sequence<K...> /*registers*/) {
  Wide wide;
  ((wide.part[K] = part(K)), ...);
  return wide;
}

template <class Wide, class Part>
SMALLAREA_INLINE Wide build(const Part& part) {
  return build<Wide>(part, std::make_index_sequence<registers>{});
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and operators.
#define SMALLAREA_LANEWISE(Result, Operand, op)                                    \
  SMALLAREA_INLINE friend Result operator op(const Operand& a, const Operand& b) { \
    return build<Result>([&](std::size_t k) { return a.part[k] op b.part[k]; });   \
  }
// NOLINTEND(bugprone-macro-parentheses)

/// A truth value for each lane.
struct Mask {
  std::array<MaskRegister, registers> part;

  SMALLAREA_LANEWISE(Mask, Mask, &)
  SMALLAREA_LANEWISE(Mask, Mask, |)
  SMALLAREA_INLINE friend Mask operator!(const Mask& a) {
    return build<Mask>([&](std::size_t k) { return a.part[k] == 0; });
  }
};

/// A double for each lane. A scalar converts to one by filling every lane.
struct Pack {
  std::array<RealRegister, registers> part;

  Pack() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): formulas mix scalars and packs.
  SMALLAREA_INLINE Pack(double value)
      : Pack(build<Pack>([&](std::size_t) { return value - RealRegister{}; })) {}

  SMALLAREA_LANEWISE(Pack, Pack, +)
  SMALLAREA_LANEWISE(Pack, Pack, -)
  SMALLAREA_LANEWISE(Pack, Pack, *)
  SMALLAREA_LANEWISE(Pack, Pack, /)
  SMALLAREA_LANEWISE(Mask, Pack, <)
  SMALLAREA_LANEWISE(Mask, Pack, <=)
  SMALLAREA_LANEWISE(Mask, Pack, >)
  SMALLAREA_LANEWISE(Mask, Pack, >=)
  SMALLAREA_INLINE Pack operator-() const {
    return build<Pack>([&](std::size_t k) { return -part[k]; });
  }
  SMALLAREA_INLINE Pack& operator+=(const Pack& b) { return *this = *this + b; }
  SMALLAREA_INLINE Pack& operator-=(const Pack& b) { return *this = *this - b; }
  SMALLAREA_INLINE Pack& operator*=(const Pack& b) { return *this = *this * b; }
};

/// 64 bits for each lane.
struct Bits {
  std::array<BitsRegister, registers> part;

  Bits() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): formulas mix scalars and packs.
  SMALLAREA_INLINE Bits(std::uint64_t value)
      : Bits(build<Bits>([&](std::size_t) { return value + BitsRegister{}; })) {}

  SMALLAREA_LANEWISE(Bits, Bits, +)
  SMALLAREA_LANEWISE(Bits, Bits, -)
  SMALLAREA_LANEWISE(Bits, Bits, &)
  SMALLAREA_LANEWISE(Bits, Bits, |)
  SMALLAREA_LANEWISE(Bits, Bits, ^)
  SMALLAREA_INLINE Bits operator>>(unsigned shift) const {
    return build<Bits>([&](std::size_t k) { return part[k] >> shift; });
  }
  SMALLAREA_INLINE Bits operator<<(unsigned shift) const {
    return build<Bits>([&](std::size_t k) { return part[k] << shift; });
  }
};

#undef SMALLAREA_LANEWISE

SMALLAREA_INLINE Bits to_bits(const Pack& a) {
  return build<Bits>([&](std::size_t k) { return std::bit_cast<BitsRegister>(a.part[k]); });
}
SMALLAREA_INLINE Pack from_bits(const Bits& a) {
  return build<Pack>([&](std::size_t k) { return std::bit_cast<RealRegister>(a.part[k]); });
}
SMALLAREA_INLINE Bits wide_product(const Bits& a, const Bits& b) {
  return build<Bits>([&](std::size_t k) { return wide_product(a.part[k], b.part[k]); });
}
SMALLAREA_INLINE Pack select(const Mask& mask, const Pack& yes, const Pack& no) {
  return build<Pack>([&](std::size_t k) { return mask.part[k] ? yes.part[k] : no.part[k]; });
}
/// For code that is written once for a double and for a pack.
SMALLAREA_INLINE double select(bool mask, double yes, double no) { return mask ? yes : no; }
SMALLAREA_INLINE Pack sqrt(const Pack& a) {
  return build<Pack>([&](std::size_t k) { return square_root(a.part[k]); });
}

/// Both give `b` where either is NaN.
SMALLAREA_INLINE Pack min(const Pack& a, const Pack& b) { return select(a < b, a, b); }
SMALLAREA_INLINE Pack max(const Pack& a, const Pack& b) { return select(a > b, a, b); }
SMALLAREA_INLINE Pack abs(const Pack& a) { return from_bits(to_bits(a) & (~0ULL >> 1U)); }

SMALLAREA_INLINE Pack load(const double* values) {
  return build<Pack>([&](std::size_t k) {
    RealRegister part;
    std::memcpy(&part, values + (k * register_width), sizeof part);
    return part;
  });
}
SMALLAREA_INLINE Pack load(const LaneArray& array, Index column) {
  return load(array.data() + (column * Index{lanes}));
}

/// Stores doubles as doubles: after a `memcpy` the compiler must reload every pointer in sight.
SMALLAREA_INLINE void store(double* values, const Pack& pack) {
#if SMALLAREA_REGISTER_BYTES == 8
  using Unaligned = double;
#else
  using Unaligned __attribute__((aligned(alignof(double)))) = RealRegister;
#endif
  for (std::size_t k = 0; k < registers; ++k) {
    *reinterpret_cast<Unaligned*>(values + (k * register_width)) = pack.part[k];
  }
}
SMALLAREA_INLINE void store(LaneArray& array, Index column, const Pack& pack) {
  store(array.data() + (column * Index{lanes}), pack);
}

SMALLAREA_INLINE std::array<double, lanes> unpack(const Pack& pack) {
  return std::bit_cast<std::array<double, lanes>>(pack);
}

SMALLAREA_INLINE double first(const Pack& pack) { return unpack(pack)[0]; }

/// The pack whose lane k holds `value(k)`.
template <class Value>
SMALLAREA_INLINE Pack gather(const Value& value) {
  std::array<double, lanes> values{};
  unrolled<lanes>([&](std::size_t lane) { values[lane] = value(lane); });
  return load(values.data());
}

/// A scalar function, lane by lane.
template <class Function>
Pack map(const Function& function, const Pack& pack) {
  const auto values = unpack(pack);
  return gather([&](std::size_t lane) { return function(values[lane]); });
}

/// The sum over the lanes, in an order that does not depend on the instruction set.
SMALLAREA_INLINE double sum(const Pack& pack) {
  const auto v = unpack(pack);
  return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

/// Lane k of the result is `sum(packs[k])`, to the bit. It takes a quarter of their time.
SMALLAREA_INLINE Pack sums_of(const std::array<Pack, lanes>& packs) {
#if SMALLAREA_REGISTER_BYTES == 64
  std::array<RealRegister, lanes> v{};
  unrolled<lanes>([&](std::size_t k) { v[k] = packs[k].part[0]; });
  unrolled<4>([&](std::size_t k) {
    v[k] = __builtin_shufflevector(v[k], v[k + 4], 0, 1, 2, 3, 8, 9, 10, 11) +
           __builtin_shufflevector(v[k], v[k + 4], 4, 5, 6, 7, 12, 13, 14, 15);
  });
  unrolled<2>([&](std::size_t k) {
    v[k] = __builtin_shufflevector(v[k], v[k + 2], 0, 1, 8, 9, 4, 5, 12, 13) +
           __builtin_shufflevector(v[k], v[k + 2], 2, 3, 10, 11, 6, 7, 14, 15);
  });
  return build<Pack>([&](std::size_t) {
    return __builtin_shufflevector(v[0], v[1], 0, 8, 2, 10, 4, 12, 6, 14) +
           __builtin_shufflevector(v[0], v[1], 1, 9, 3, 11, 5, 13, 7, 15);
  });
#else
  return gather([&](std::size_t k) { return sum(packs[k]); });
#endif
}

/// Adds the sum over the lanes of `term(k)` to `sums[k]`, for each k below `count`.
template <class Term>
SMALLAREA_INLINE void add_lane_sums(Index count, double* sums, const Term& term) {
  Index k = 0;
  for (; k + Index{lanes} <= count; k += Index{lanes}) {
    std::array<Pack, lanes> terms;
    unrolled<lanes>([&](std::size_t j) { terms[j] = term(k + static_cast<Index>(j)); });
    store(sums + k, load(sums + k) + sums_of(terms));
  }
  for (; k < count; ++k) sums[k] += sum(term(k));
}

SMALLAREA_INLINE bool any(const Mask& mask) {
  MaskRegister all = mask.part[0];
  unrolled<registers>([&](std::size_t k) { all |= mask.part[k]; });
  return any_lane(all);
}

SMALLAREA_INLINE Mask to_mask(LaneMask bits) {
  constexpr std::array<std::uint64_t, lanes> each{1, 2, 4, 8, 16, 32, 64, 128};
  return from_bits((std::bit_cast<Bits>(each) & bits.to_ulong()) << 52U) > 0.0;
}

SMALLAREA_INLINE Mask first_lane() { return to_mask(LaneMask{1}); }

SMALLAREA_INLINE LaneMask to_lanes(const Mask& mask) {
  const Pack powers = gather([](std::size_t lane) { return static_cast<double>(1U << lane); });
  return {static_cast<unsigned>(sum(select(mask, powers, 0.0)))};
}

}  // namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS

#include <smallarea/detail/base/restore_macros.inc>
