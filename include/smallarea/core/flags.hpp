#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea {

/// Something that a reader of an area's figures should know.
enum class Flag : std::uint8_t {
  unsampled,      ///< The area has no data, and gets the synthetic prediction.
  boundary,       ///< A variance was estimated at its lower bound.
  uncorrected,    ///< The bias correction was not admissible, and was dropped.
  clamped,        ///< The corrected MSPE hit a bound.
  imprecise,      ///< Its Monte Carlo error is above the precision that was asked for.
  one_cluster,    ///< A direct estimate's area lies in one cluster, so it has no variance.
  zero_variance,  ///< Its estimate is the same in every replicate, so it has none either.
  vanished,       ///< Some replicates give it no weight, so its variance is unreliable.
  undefined,      ///< It is a ratio whose denominator is 0, or can be.
  inconsistent,   ///< Its variance is the jackknife's of a quantile, which more data do not make
                  ///< right.
  smoothed,       ///< Its variance is a fitted one.
  unbounded,      ///< Its posterior has no usable mean or variance, so its estimate is the median.
  exact,          ///< Its whole population was sampled, so its variance is 0.
};

/// A set of flags for each predicted value.
class Flags {
 public:
  Flags() = default;
  explicit Flags(Index size) : bits_(static_cast<std::size_t>(size)) {}

  [[nodiscard]] Index size() const { return static_cast<Index>(bits_.size()); }

  [[nodiscard]] bool has(Index index, Flag flag) const {
    return (bits_[checked(index)] & bit(flag)) != 0;
  }

  /// How many values carry the flag.
  [[nodiscard]] Index count(Flag flag) const {
    Index total = 0;
    for (Index index = 0; index < size(); ++index) total += has(index, flag) ? 1 : 0;
    return total;
  }

  /// The names of one value's flags, separated by spaces.
  [[nodiscard]] std::string text(Index index) const {
    constexpr std::array<std::string_view, 13> names{
        "unsampled",   "boundary",      "uncorrected", "clamped",   "imprecise",
        "one-cluster", "zero-variance", "vanished",    "undefined", "inconsistent",
        "smoothed",    "unbounded",     "exact"};
    std::string joined;
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (has(index, static_cast<Flag>(k)))
        joined.append(joined.empty() ? "" : " ").append(names[k]);
    }
    return joined;
  }

  void set(Index index, Flag flag) { bits_[checked(index)] |= bit(flag); }

  friend bool operator==(const Flags&, const Flags&) = default;

 private:
  [[nodiscard]] std::size_t checked(Index index) const {
    detail::require(index >= 0 && index < size(), "index", "there is no such value");
    return static_cast<std::size_t>(index);
  }

  static std::uint32_t bit(Flag flag) { return 1U << static_cast<unsigned>(flag); }

  std::vector<std::uint32_t> bits_;
};

}  // namespace smallarea
