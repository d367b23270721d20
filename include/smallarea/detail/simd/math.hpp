#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numbers>
#include <utility>

#include <smallarea/detail/simd/pack.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// Elementary functions on packs, good to a few units in the last place. Each reduces its argument
// and sums a Taylor series that is cut below 2^-53.

namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS {

/// Adding this to a small number rounds it, and leaves the integer in the low bits.
inline constexpr double rounder = 0x1.8p52;

template <std::size_t Terms, class Coefficient>
constexpr std::array<double, Terms> series(const Coefficient& coefficient) {
  std::array<double, Terms> table{};
  for (std::size_t k = 0; k < Terms; ++k) table[k] = coefficient(static_cast<int>(k));
  return table;
}

constexpr double inverse_factorial(int n) {
  double factorial = 1;
  for (int k = 2; k <= n; ++k) factorial *= k;
  return 1 / factorial;
}

template <std::size_t Terms, std::size_t... K>
SMALLAREA_INLINE Pack horner(const std::array<double, Terms>& table, const Pack& x,
                             std::index_sequence<K...> /*steps*/) {
  Pack total = table[Terms - 1];
  ((total = total * x + table[Terms - 2 - K]), ...);
  return total;
}

template <std::size_t Terms>
SMALLAREA_INLINE Pack polynomial(const std::array<double, Terms>& table, const Pack& x) {
  return horner(table, x, std::make_index_sequence<Terms - 1>{});
}

/// For positive, finite, normal x.
SMALLAREA_INLINE Pack log(const Pack& x) {
  constexpr auto atanh = series<10>([](int k) { return 2.0 / (2 * k + 1); });
  constexpr auto low = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
  // x = mantissa * 2^exponent, with the mantissa between sqrt(1/2) and sqrt(2).
  const Bits shifted = to_bits(x) + (one - low);
  const Pack exponent = from_bits((shifted >> 52U) + to_bits(rounder)) - (rounder + 1023);
  const Pack mantissa = from_bits((shifted & (~0ULL >> 12U)) + low);
  const Pack s = (mantissa - 1.0) / (mantissa + 1.0);
  return exponent * std::numbers::ln2 + s * polynomial(atanh, s * s);
}

/// 0 below -708, and infinite above 709.
SMALLAREA_INLINE Pack exp(const Pack& x) {
  constexpr auto taylor = series<14>(inverse_factorial);
  // The first part of log 2 has few bits, so that its multiples are exact.
  constexpr double ln2_high = 0x1.62e42feep-1;  // NOLINT(modernize-use-std-numbers)
  constexpr double ln2_low = 0x1.a39ef35793c76p-33;
  const Pack rounded = x * std::numbers::log2e + rounder;
  const Pack power = rounded - rounder;
  const Pack rest = (x - power * ln2_high) - power * ln2_low;
  const Pack value = polynomial(taylor, rest) * from_bits((to_bits(rounded) + 1023) << 52U);
  return select(x < -708.0, 0.0, select(x > 709.0, std::numeric_limits<double>::infinity(), value));
}

/// The standard normal density.
SMALLAREA_INLINE Pack normal_density(const Pack& x) {
  return exp(-0.5 * x * x) * (std::numbers::inv_sqrtpi / std::numbers::sqrt2);
}

/// The standard normal's probability above x, over its density there, for x from 0 to 1e300.
///
/// (x + 5) exp(x^2 / 2) times that probability is smooth in t = (x - 5) / (x + 5). The polynomial
/// interpolates it at 23 Chebyshev points, and is good to 1e-15.
SMALLAREA_INLINE Pack mills_ratio(const Pack& x) {
  constexpr std::array<double, 23> table{
      0.769193049750063,      -0.6653825028900577,     0.4953056159699768,
      -0.3135331566712138,    0.16502036617034282,     -0.06911863870881432,
      0.020795066800941616,   -0.00299337673822322,    -0.0007978694094808063,
      0.00054489883090093,    -5.9375673286488655e-05, -4.976177118979218e-05,
      1.6681099115863468e-05, 3.977912640593242e-06,   -2.769337871043854e-06,
      -3.310698071526862e-07, 4.340262594829775e-07,   3.581840051543223e-08,
      -6.782555313291156e-08, -5.015649939857857e-09,  9.446827519677366e-09,
      5.037302126379857e-10,  -8.166192624428987e-10};
  const Pack inverse = 1.0 / (x + 5.0);
  return polynomial(table, (x - 5.0) * inverse) * inverse *
         (std::numbers::sqrt2 / std::numbers::inv_sqrtpi);
}

/// The standard normal's probability below x.
SMALLAREA_INLINE Pack normal_probability(const Pack& x) {
  const Pack size = min(abs(x), 40.0);
  const Pack tail = normal_density(x) * mills_ratio(size);
  return select(x > 0.0, 1.0 - tail, tail);
}

/// exp(x) - 1, without the loss of digits near 0.
SMALLAREA_INLINE Pack expm1(const Pack& x) {
  constexpr auto taylor = series<13>([](int k) { return inverse_factorial(k + 1); });
  return select(abs(x) < 0.3, x * polynomial(taylor, x), exp(x) - 1.0);
}

/// By repeated squaring.
SMALLAREA_INLINE Pack pow(Pack x, unsigned exponent) {
  Pack result = 1.0;
  for (; exponent > 1; exponent /= 2, x *= x) {
    if (exponent % 2 == 1) result *= x;
  }
  return exponent == 1 ? result * x : result;
}

struct Direction {
  Pack cosine;
  Pack sine;
};

/// The cosine and sine of 2 pi times `turns`, for turns between 0 and 1.
SMALLAREA_INLINE Direction direction(const Pack& turns) {
  constexpr auto cosine_series = series<9>([](int k) { return inverse_factorial(2 * k); });
  constexpr auto sine_series = series<8>([](int k) { return inverse_factorial((2 * k) + 1); });
  const Pack rounded = turns * 4.0 + rounder;
  const Pack angle = (turns * 4.0 - (rounded - rounder)) * (std::numbers::pi / 2);
  const Pack square = -(angle * angle);
  const Bits cosine = to_bits(polynomial(cosine_series, square));
  const Bits sine = to_bits(angle * polynomial(sine_series, square));
  // An odd quarter turn swaps the two; the quarter's second bit gives the signs.
  const Bits quarter = to_bits(rounded);
  const Bits swap = (cosine ^ sine) & (Bits{0} - (quarter & 1));
  return {.cosine = from_bits(cosine ^ swap ^ (((quarter + 1) & 2) << 62U)),
          .sine = from_bits(sine ^ swap ^ ((quarter & 2) << 62U))};
}

}  // namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS

#include <smallarea/detail/base/restore_macros.inc>
