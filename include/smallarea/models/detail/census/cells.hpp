#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <unordered_set>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea::detail {

/// `values[k]`, for a signed k.
template <class Values>
decltype(auto) item(Values& values, Index k) {
  return values[static_cast<std::size_t>(k)];
}

/// The groups of units that share all their effects: subareas, or else areas. They are sorted.
class Cells {
 public:
  /// The areas and, if there are any, the subareas of some units.
  struct Listing {
    const std::vector<Index>* area;
    const std::vector<Index>* subarea;
  };

  explicit Cells(Index areas) : first_(static_cast<std::size_t>(areas) + 1) {
    std::iota(first_.begin(), first_.end(), 0);
    for (Index area = 0; area < areas; ++area) keys_.push_back(key(area, 0));
  }

  Cells(Index areas, const std::vector<Listing>& listings)
      : first_(static_cast<std::size_t>(areas) + 1), nested_(true) {
    std::unordered_set<std::uint64_t> seen;
    for (const auto& [area, subarea] : listings) {
      for (std::size_t unit = 0; unit < area->size(); ++unit) {
        require((*subarea)[unit] >= 0 && (*subarea)[unit] <= 0x7FFF'FFFF, "subarea",
                "subareas are counted from 0");
        seen.insert(key((*area)[unit], (*subarea)[unit]));
      }
    }
    keys_.assign(seen.begin(), seen.end());
    std::sort(keys_.begin(), keys_.end());
    for (Index cell = 0; cell < size(); ++cell) ++item(first_, area(cell) + 1);
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
  }

  [[nodiscard]] bool nested() const { return nested_; }
  [[nodiscard]] Index size() const { return std::ssize(keys_); }
  [[nodiscard]] Index areas() const { return std::ssize(first_) - 1; }
  [[nodiscard]] Index first(Index area) const { return item(first_, area); }
  [[nodiscard]] Index end(Index area) const { return first(area + 1); }
  [[nodiscard]] Index area(Index cell) const {
    return static_cast<Index>(item(keys_, cell) >> 32U);
  }
  [[nodiscard]] Index subarea(Index cell) const {
    return static_cast<Index>(item(keys_, cell) & 0xFFFF'FFFFU);
  }

  [[nodiscard]] Index of(const Listing& units, Index unit) const {
    const Index own = item(*units.area, unit);
    if (!nested_) return own;
    return std::lower_bound(keys_.begin() + first(own), keys_.begin() + end(own),
                            key(own, item(*units.subarea, unit))) -
           keys_.begin();
  }

  // Places in a stream. An area's own has its effect in slot 0.

  /// Slot 0 is the subarea's effect, and the census's errors follow from slot 2 on.
  [[nodiscard]] Index census_place(Index cell) const { return areas() + (2 * cell); }
  [[nodiscard]] Index sample_place(Index cell) const { return census_place(cell) + 1; }
  /// For a sampled unit's error that must be drawn again.
  [[nodiscard]] Index redraw_place(Index unit) const { return census_place(size()) + unit; }

 private:
  static std::uint64_t key(Index area, Index subarea) {
    return (static_cast<std::uint64_t>(area) << 32U) | static_cast<std::uint64_t>(subarea);
  }

  std::vector<std::uint64_t> keys_;
  std::vector<Index> first_;
  bool nested_ = false;
};

}  // namespace smallarea::detail
