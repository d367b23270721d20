#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea {

/// Which areas lie next to which.
class Neighbours {
 public:
  struct Pair {
    Index area = 0;
    Index neighbour = 0;
    double weight = 1;
  };

  /// Each pair is listed in both directions, in any order. An area without any is an island.
  Neighbours(Index areas, std::vector<Pair> pairs) : pairs_(std::move(pairs)) {
    detail::require(!pairs_.empty(), "neighbours", "no area has a neighbour");
    const auto known = [&](Index area) { return area >= 0 && area < areas; };
    require_pairs([&](const Pair& one) { return known(one.area) && known(one.neighbour); },
                  "a pair has an area that the model lacks");
    std::sort(pairs_.begin(), pairs_.end(), before);
    first_.resize(static_cast<std::size_t>(areas) + 1);
    for (const Pair& one : pairs_) ++first_[static_cast<std::size_t>(one.area) + 1];
    for (std::size_t area = 1; area < first_.size(); ++area) first_[area] += first_[area - 1];
    require_pairs([](const Pair& one) { return one.area != one.neighbour; },
                  "an area cannot be its own neighbour");
    require_pairs([](const Pair& one) { return one.weight > 0 && std::isfinite(one.weight); },
                  "a weight must be positive and finite");
    require_pairs([&](const Pair& one) { return find(one.area, one.neighbour) == &one; },
                  "a pair is listed twice");
    require_pairs([&](const Pair& one) { return find(one.neighbour, one.area) != nullptr; },
                  "a pair must be listed in both directions");
  }

  [[nodiscard]] Index areas() const { return std::ssize(first_) - 1; }
  /// Sorted by area, and then by neighbour.
  [[nodiscard]] const std::vector<Pair>& pairs() const { return pairs_; }
  [[nodiscard]] std::span<const Pair> of(Index area) const {
    const auto at = static_cast<std::size_t>(area);
    return std::span(pairs_).subspan(first_[at], first_[at + 1] - first_[at]);
  }
  [[nodiscard]] std::vector<Index> islands() const {
    return detail::indices_where(areas(), [&](Index area) { return of(area).empty(); });
  }

  /// The pairs, with each area's weights scaled to the sum 1.
  [[nodiscard]] std::vector<Pair> row_scaled() const {
    std::vector<double> sums(first_.size());
    for (const Pair& one : pairs_) sums[static_cast<std::size_t>(one.area)] += one.weight;
    std::vector<Pair> scaled = pairs_;
    for (Pair& one : scaled) one.weight /= sums[static_cast<std::size_t>(one.area)];
    return scaled;
  }

  void require_symmetric_weights() const {
    constexpr double rounding = 1e-12;
    require_pairs(
        [&](const Pair& one) {
          return std::abs(find(one.neighbour, one.area)->weight - one.weight) <=
                 rounding * one.weight;
        },
        "Leroux's structure needs the same weight in both directions of a pair");
  }

 private:
  static bool before(const Pair& a, const Pair& b) {
    return std::pair{a.area, a.neighbour} < std::pair{b.area, b.neighbour};
  }

  [[nodiscard]] const Pair* find(Index area, Index neighbour) const {
    const std::span<const Pair> own = of(area);
    const auto found = std::lower_bound(own.begin(), own.end(), Pair{area, neighbour}, before);
    return found != own.end() && found->neighbour == neighbour ? &*found : nullptr;
  }

  /// Names the two areas of the first pair at fault.
  template <class Test>
  void require_pairs(const Test& holds, const char* cause) const {
    const auto faulty = std::find_if_not(pairs_.begin(), pairs_.end(), holds);
    if (faulty != pairs_.end())
      throw InvalidArgument({"neighbours", cause, {faulty->area, faulty->neighbour}});
  }

  std::vector<Pair> pairs_;
  std::vector<std::size_t> first_;
};

}  // namespace smallarea
