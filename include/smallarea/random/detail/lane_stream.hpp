#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include <smallarea/detail/base/types.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/random/detail/philox.hpp>
#include <smallarea/random/stream.hpp>

namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS {

/// Stands in for a `Draw` whose numbers a `LaneStream` has already made.
struct ReadyDraw {
  double u = 0;
  double z = 0;

  [[nodiscard]] double uniform() const { return u; }
  [[nodiscard]] double normal() const { return z; }
};

/// The streams of consecutive replicates, one in each lane. It gives what `Stream` gives.
class LaneStream {
 public:
  explicit LaneStream(const Stream& first) : level_(first.level) {
    std::array<std::uint64_t, lanes> replicates{};
    for (std::size_t lane = 0; lane < lanes; ++lane) replicates[lane] = first.replicate + lane;
    replicate_ = std::bit_cast<Bits>(replicates);
    std::array<std::uint32_t, 2> key{low_word(first.seed), high_word(first.seed)};
    for (auto& round_key : keys_) {
      round_key = {key[0], key[1]};
      key = {key[0] + philox_key_step[0], key[1] + philox_key_step[1]};
    }
  }

  /// Any streams of one seed. A counter has the level above the replicate.
  LaneStream(std::uint64_t seed, const std::array<std::uint64_t, lanes>& counters)
      : LaneStream(Stream{seed}) {
    replicate_ = std::bit_cast<Bits>(counters);
    level_ = replicate_ >> 32U;
  }

  /// The uniform draws of an even slot and of the next.
  [[nodiscard]] SMALLAREA_INLINE std::array<Pack, 2> uniforms(Index area, Index slot) const {
    return generate(area, uniform_call(slot));
  }

  /// The normal draws of an even slot and of the next.
  [[nodiscard]] SMALLAREA_INLINE std::array<Pack, 2> normals(Index area, Index slot) const {
    const auto [u, v] = generate(area, normal_call(slot));
    return box_muller(u, v);
  }

  /// Writes each area's normal draws of an even slot and of the next.
  void normals(Index slot, LaneArray& first, LaneArray& second) const {
    // Two short loops, not one long one: the processor then overlaps more areas.
    for (Index area = 0; area < first.cols(); ++area) {
      const auto [u, v] = generate(area, normal_call(slot));
      store(first, area, u);
      store(second, area, v);
    }
    for (Index area = 0; area < first.cols(); ++area) {
      const auto [z0, z1] = box_muller(load(first, area), load(second, area));
      store(first, area, z0);
      store(second, area, z1);
    }
  }

  /// Writes the normal draws of `count` slots from an even one on, and one more if that is odd.
  void normals(Index area, Index slot, Index count, Pack* values) const {
    for (Index k = 0; k < count; k += 2) {
      const auto [u, v] = generate(area, normal_call(slot + k));
      values[k] = u;
      values[k + 1] = v;
    }
    for (Index k = 0; k < count; k += 2) {
      const auto [z0, z1] = box_muller(values[k], values[k + 1]);
      values[k] = z0;
      values[k + 1] = z1;
    }
  }

 private:
  /// Each 32-bit word sits in the low half of a lane. The high half holds leftovers, never read.
  [[nodiscard]] SMALLAREA_INLINE std::array<Pack, 2> generate(Index area,
                                                              std::uint32_t call) const {
    std::array<Bits, 4> word{Bits{call}, Bits{static_cast<std::uint64_t>(area)}, replicate_,
                             level_};
    for (const auto& key : keys_) {
      const Bits first = wide_product(word[0], philox_multiplier[0]);
      const Bits second = wide_product(word[2], philox_multiplier[1]);
      word = {(second >> 32U) ^ word[1] ^ key[0], second, (first >> 32U) ^ word[3] ^ key[1], first};
    }
    return {to_uniform(word[0], word[1]), to_uniform(word[2], word[3])};
  }

  SMALLAREA_INLINE static std::array<Pack, 2> box_muller(const Pack& u, const Pack& v) {
    const Pack radius = sqrt(-2.0 * log(u));
    const auto [cosine, sine] = direction(v);
    return {radius * cosine, radius * sine};
  }

  SMALLAREA_INLINE static Pack to_uniform(const Bits& high, const Bits& low) {
    const Bits fraction = ((high << 32U) | (low & 0xFFFFFFFFU)) >> 12U;
    return from_bits(fraction | to_bits(1.0)) - (1 - 0x1p-53);
  }

  Bits replicate_{};
  std::array<std::array<std::uint64_t, 2>, philox_rounds> keys_{};
  Bits level_;
};

/// Hands out one area's draws slot after slot. Uniform and normal ones are counted apart.
class LaneDraws {
 public:
  LaneDraws(const LaneStream& streams, Index area) : streams_(&streams), area_(area) {}

  Pack uniform() {
    if (uniform_slot_ % 2 == 0) uniforms_ = streams_->uniforms(area_, uniform_slot_);
    return uniforms_[static_cast<std::size_t>(uniform_slot_++ % 2)];
  }

  Pack normal() {
    if (normal_slot_ % 2 == 0) normals_ = streams_->normals(area_, normal_slot_);
    return normals_[static_cast<std::size_t>(normal_slot_++ % 2)];
  }

 private:
  std::array<Pack, 2> uniforms_{};
  std::array<Pack, 2> normals_{};
  const LaneStream* streams_;
  Index area_;
  Index uniform_slot_ = 0;
  Index normal_slot_ = 0;
};

}  // namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS
