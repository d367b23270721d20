#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <span>

#include <smallarea/detail/base/types.hpp>
#include <smallarea/random/detail/philox.hpp>

namespace smallarea {

namespace detail {

/// One Philox call serves two slots. Uniform and normal draws use different calls, so that every
/// draw is independent of every other.
constexpr std::uint32_t uniform_call(Index slot) { return static_cast<std::uint32_t>(slot) & ~1U; }
constexpr std::uint32_t normal_call(Index slot) { return static_cast<std::uint32_t>(slot) | 1U; }

/// The midpoint of one of 2^52 equal cells of (0, 1): never 0 or 1, and 1 - u is exact.
constexpr double to_uniform(std::uint32_t high, std::uint32_t low) {
  return (static_cast<double>((std::uint64_t{high} << 20U) | (low >> 12U)) + 0.5) * 0x1p-52;
}

/// A seed that shares no stream with `seed`, and is another for each `other`.
constexpr std::uint64_t mix_seeds(std::uint64_t seed, std::uint64_t other) {
  const auto words =
      philox({low_word(other), high_word(other), 0, ~0U}, {low_word(seed), high_word(seed)});
  return (std::uint64_t{words[0]} << 32U) | words[1];
}

/// The levels that the library draws from. Inner replicate c of a double bootstrap uses second + c.
namespace level {
inline constexpr std::uint32_t first = 1;
inline constexpr std::uint32_t second = 2;
inline constexpr std::uint32_t m1 = 0xF000'0000;
inline constexpr std::uint32_t kernel_predictor = m1 + 1;
inline constexpr std::uint32_t linking = m1 + 2;
inline constexpr std::uint32_t study = m1 + 3;
inline constexpr std::uint32_t study_truth = m1 + 4;
inline constexpr std::uint32_t kernel_m1 = m1 + 5;
inline constexpr std::uint32_t survey = m1 + 6;
inline constexpr std::uint32_t permutation = m1 + 7;
inline constexpr std::uint32_t census = m1 + 8;
}  // namespace level

}  // namespace detail

/// The random numbers of one replicate.
///
/// A draw is a pure function of (seed, level, replicate, area, slot). A stream has no state: asking
/// twice gives the same number, and a model takes further numbers for an area from further slots.
struct Stream {
  std::uint64_t seed = 0;
  std::uint32_t level = 0;
  std::uint32_t replicate = 0;

  /// Uniform on the open interval (0, 1).
  [[nodiscard]] double uniform(Index area, Index slot) const {
    const auto words = bits(area, detail::uniform_call(slot));
    return slot % 2 == 0 ? detail::to_uniform(words[0], words[1])
                         : detail::to_uniform(words[2], words[3]);
  }

  /// Standard normal, by the Box-Muller transform.
  [[nodiscard]] double normal(Index area, Index slot) const {
    const auto [radius, angle] = polar(area, slot);
    return radius * (slot % 2 == 0 ? std::cos(angle) : std::sin(angle));
  }

  /// The normal draws of an area's first slots, at half the cost of asking for each.
  void normals(Index area, std::span<double> values) const {
    for (std::size_t slot = 0; slot < values.size(); slot += 2) {
      const auto [radius, angle] = polar(area, static_cast<Index>(slot));
      values[slot] = radius * std::cos(angle);
      if (slot + 1 < values.size()) values[slot + 1] = radius * std::sin(angle);
    }
  }

  /// The stream of the replicate that comes `steps` later.
  [[nodiscard]] Stream advanced(Index steps) const {
    return {seed, level, replicate + static_cast<std::uint32_t>(steps)};
  }

 private:
  [[nodiscard]] std::array<double, 2> polar(Index area, Index slot) const {
    const auto words = bits(area, detail::normal_call(slot));
    return {std::sqrt(-2 * std::log(detail::to_uniform(words[0], words[1]))),
            2 * std::numbers::pi * detail::to_uniform(words[2], words[3])};
  }

  [[nodiscard]] std::array<std::uint32_t, 4> bits(Index area, std::uint32_t call) const {
    return detail::philox({call, static_cast<std::uint32_t>(area), replicate, level},
                          {detail::low_word(seed), detail::high_word(seed)});
  }
};

/// One slot of one area of a stream: what a density gets to make a draw from.
struct Draw {
  Stream stream{};
  Index area = 0;
  Index slot = 0;

  [[nodiscard]] double uniform() const { return stream.uniform(area, slot); }
  [[nodiscard]] double normal() const { return stream.normal(area, slot); }
};

}  // namespace smallarea
