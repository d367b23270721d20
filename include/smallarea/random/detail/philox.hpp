#pragma once

#include <array>
#include <cstdint>

namespace smallarea::detail {

inline constexpr int philox_rounds = 10;
inline constexpr std::array<std::uint32_t, 2> philox_multiplier{0xD2511F53, 0xCD9E8D57};
inline constexpr std::array<std::uint32_t, 2> philox_key_step{0x9E3779B9, 0xBB67AE85};

constexpr std::uint32_t low_word(std::uint64_t bits) { return static_cast<std::uint32_t>(bits); }
constexpr std::uint32_t high_word(std::uint64_t bits) { return low_word(bits >> 32U); }

/// Philox4x32-10 of Salmon, Moraes, Dror and Shaw (2011): 128 random bits for each counter and key.
constexpr std::array<std::uint32_t, 4> philox(std::array<std::uint32_t, 4> counter,
                                              std::array<std::uint32_t, 2> key) {
  for (int round = 0; round < philox_rounds; ++round) {
    const std::uint64_t first = std::uint64_t{philox_multiplier[0]} * counter[0];
    const std::uint64_t second = std::uint64_t{philox_multiplier[1]} * counter[2];
    counter = {high_word(second) ^ counter[1] ^ key[0], low_word(second),
               high_word(first) ^ counter[3] ^ key[1], low_word(first)};
    key = {key[0] + philox_key_step[0], key[1] + philox_key_step[1]};
  }
  return counter;
}

}  // namespace smallarea::detail
