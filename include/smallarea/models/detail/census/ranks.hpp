#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include <smallarea/core/complete_batch.hpp>
#include <smallarea/detail/simd/sort.hpp>
#include <smallarea/predictors/indicators.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The indicators that need a domain's values in order, from one sort for them all.
///
/// A value carries the code of its weight in its last bits. With 1,000 distinct weights that moves
/// it by 2e-13 of itself.
class Ranker {
 public:
  using Pack = simd::Pack;

  /// A domain of more units goes through lane by lane, which keeps a thread's memory to 64 MiB or
  /// eight bytes a unit.
  static constexpr Index most_in_lanes = Index{1} << 20U;

  /// The weights of a domain.
  struct Weights {
    const std::vector<double>* values;  ///< By their codes.
    Index units;
    double total;
  };

  explicit Ranker(const std::vector<Indicator>& indicators, Index in_lanes = most_in_lanes)
      : indicators_(&indicators), results_(indicators.size(), Pack{0.0}), in_lanes_(in_lanes) {
    for (const Indicator& one : indicators) {
      if (one.kind == Indicator::Kind::quantile) shares_.push_back(one.probability);
      if (one.kind == Indicator::Kind::quintile_share) shares_.insert(shares_.end(), {0.2, 0.8});
    }
    std::sort(shares_.begin(), shares_.end());
    cuts_.resize(shares_.size());
  }

  /// `fill(add)` calls `add(value, code)` for each unit. The result has a place for each indicator,
  /// and nothing in those of the additive ones.
  template <class Fill>
  const std::vector<Pack>& run(const Weights& weights, LaneMask wanted, const Fill& fill) {
    weights_ = weights;
    mask_ = std::bit_ceil(weights.values->size()) - 1;
    const auto size = static_cast<std::size_t>(weights.units);
    const bool together = weights.units <= in_lanes_;
    if (together && packs_.size() < size) packs_.resize(size);
    if (!together) singles_.resize(size);
    for_each_lane(together ? LaneMask{1} : wanted, [&](std::size_t lane) {
      std::size_t next = 0;
      fill([&](const Pack& value, std::uint32_t code) {
        const Pack tagged = from_bits((to_bits(min(max(value, -huge), huge)) & ~mask_) | code);
        if (together) {
          packs_[next++] = tagged;
        } else {
          singles_[next++] = simd::unpack(tagged)[lane];
        }
      });
      if (together) {
        simd::sort_lanes(packs_.data(), size);
      } else {
        std::sort(singles_.begin(), singles_.end());
      }
      summarise(together ? wanted : LaneMask{}.set(lane));
    });
    return results_;
  }

 private:
  static constexpr double huge = 1e300;
  /// A cumulated share this close to a quantile's counts as equal to it.
  static constexpr double tie = 1e-10;

  /// Where the cumulated weight reaches a share, in each lane.
  struct Cut {
    std::array<double, lanes> quantile{};
    std::array<double, lanes> total{};  ///< Of the weighted values up to it.
  };

  [[nodiscard]] SMALLAREA_INLINE Pack tagged(Index k) const {
    const auto place = static_cast<std::size_t>(k);
    return weights_.units <= in_lanes_ ? packs_[place] : Pack{singles_[place]};
  }
  [[nodiscard]] SMALLAREA_INLINE Pack value(Index k) const {
    return from_bits(to_bits(tagged(k)) & ~mask_);
  }
  [[nodiscard]] SMALLAREA_INLINE Pack weight(Index k) const {
    const std::vector<double>& values = *weights_.values;
    if (mask_ == 0) return values[0];
    const auto codes = std::bit_cast<std::array<std::uint64_t, lanes>>(to_bits(tagged(k)) & mask_);
    return simd::gather([&](std::size_t lane) { return values[codes[lane]]; });
  }

  [[nodiscard]] double threshold(std::size_t cut) const {
    return cut < shares_.size() ? (shares_[cut] - tie) * weights_.total
                                : std::numeric_limits<double>::infinity();
  }

  /// Records the cuts that unit k has reached, and returns each lane's next threshold.
  Pack pass_cuts(Index k, const Pack& reached, const Pack& total) {
    const auto here = simd::unpack(value(k));
    const auto after = simd::unpack(value(std::min(k + 1, weights_.units - 1)));
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const double own = simd::unpack(reached)[lane];
      for (std::size_t& cut = next_cut_[lane]; own >= threshold(cut); ++cut) {
        const double excess = own - (shares_[cut] * weights_.total);
        const bool even = excess <= tie * weights_.total;
        cuts_[cut].quantile[lane] = even ? (here[lane] + after[lane]) / 2 : here[lane];
        cuts_[cut].total[lane] = simd::unpack(total)[lane] - (excess * here[lane]);
      }
    }
    return simd::gather([&](std::size_t lane) { return threshold(next_cut_[lane]); });
  }

  [[nodiscard]] const Cut& cut_at(double share) const {
    return cuts_[static_cast<std::size_t>(std::lower_bound(shares_.begin(), shares_.end(), share) -
                                          shares_.begin())];
  }

  void summarise(LaneMask wanted) {
    next_cut_.fill(0);
    Pack next = threshold(0);
    Pack reached = 0.0;
    Pack total = 0.0;
    Pack spread = 0.0;
    for (Index k = 0; k < weights_.units; ++k) {
      const Pack own = weight(k);
      const Pack term = own * value(k);
      spread += term * ((2.0 * reached) + own - weights_.total);
      reached += own;
      total += term;
      if (any(reached >= next)) next = pass_cuts(k, reached, total);
    }
    pass_cuts(weights_.units - 1, weights_.total, total);  // Whatever the sums' rounding.
    const auto ratio = [](const Pack& above, const Pack& below) {
      return select(below > 0.0, above / below, no_sample);
    };
    for (std::size_t k = 0; k < results_.size(); ++k) {
      const Indicator& one = (*indicators_)[k];
      Pack found = 0.0;
      if (one.kind == Indicator::Kind::gini)
        found = ratio(max(spread, 0.0), weights_.total * total);
      if (one.kind == Indicator::Kind::quantile)
        found = simd::load(cut_at(one.probability).quantile.data());
      if (one.kind == Indicator::Kind::quintile_share)
        found = ratio(total - simd::load(cut_at(0.8).total.data()),
                      simd::load(cut_at(0.2).total.data()));
      if (one.kind == Indicator::Kind::own) found = call(one.function, wanted);
      results_[k] = select(simd::to_mask(wanted), found, results_[k]);
    }
  }

  Pack call(const Indicator::Function& function, LaneMask wanted) {
    std::array<double, lanes> found{};
    for_each_lane(wanted, [&](std::size_t lane) {
      own_values_.clear();
      own_weights_.clear();
      for (Index k = 0; k < weights_.units; ++k) {
        const auto bits = std::bit_cast<std::uint64_t>(simd::unpack(tagged(k))[lane]);
        own_values_.push_back(std::bit_cast<double>(bits & ~mask_));
        own_weights_.push_back((*weights_.values)[bits & mask_]);
      }
      found[lane] = function(own_values_, own_weights_);
    });
    return simd::load(found.data());
  }

  const std::vector<Indicator>* indicators_;
  std::vector<double> shares_;
  std::vector<Cut> cuts_;
  std::array<std::size_t, lanes> next_cut_{};
  std::vector<Pack> results_;
  std::vector<Pack> packs_;
  std::vector<double> singles_;
  std::vector<double> own_values_;
  std::vector<double> own_weights_;
  Weights weights_{};
  std::uint64_t mask_ = 0;
  Index in_lanes_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
