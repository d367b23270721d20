#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <numeric>
#include <vector>

#include <smallarea/detail/base/require.hpp>
#include <smallarea/linking/detail/multinomial_terms.hpp>

namespace smallarea::detail {

/// Which categories each area has. Its targets are their shares, and its logits are over the last
/// of them.
class CategoryLayout {
 public:
  /// `own` is empty if every area has every category.
  CategoryLayout(Index areas, Index categories, const std::vector<CategorySet>& own)
      : categories_(categories) {
    require(categories >= 2, "categories", "there must be at least two");
    if (!own.empty()) {
      require_size(std::ssize(own), areas, "categories", "lists");
      require_each(
          areas, [&](Index area) { return valid(own[static_cast<std::size_t>(area)]); },
          "categories",
          "an area needs two or more of the model's categories, counted from 0, in increasing "
          "order");
    }
    const CategorySet all = every();
    std::map<CategorySet, std::size_t> known;
    for (Index area = 0; area < areas; ++area) {
      const CategorySet& set = own.empty() ? all : own[static_cast<std::size_t>(area)];
      const auto [entry, is_new] = known.try_emplace(set, sets_.size());
      if (is_new) sets_.push_back(set);
      set_index_.push_back(entry->second);
      first_.push_back(first_.back() + std::ssize(set));
    }
  }

  [[nodiscard]] Index areas() const { return std::ssize(set_index_); }
  [[nodiscard]] Index categories() const { return categories_; }
  [[nodiscard]] Index targets() const { return first_.back(); }
  [[nodiscard]] CategorySet every() const {
    CategorySet all(static_cast<std::size_t>(categories_));
    std::iota(all.begin(), all.end(), Index{0});
    return all;
  }

  /// The distinct sets, and which of them an area has.
  [[nodiscard]] const std::vector<CategorySet>& sets() const { return sets_; }
  [[nodiscard]] std::size_t set_index(Index area) const {
    return set_index_[static_cast<std::size_t>(area)];
  }
  [[nodiscard]] const CategorySet& set_of(Index area) const { return sets_[set_index(area)]; }
  [[nodiscard]] Index logits(Index area) const { return std::ssize(set_of(area)) - 1; }

  [[nodiscard]] Index first_target(Index area) const {
    return first_[static_cast<std::size_t>(area)];
  }
  [[nodiscard]] Index area_of(Index target) const {
    return static_cast<Index>(std::upper_bound(first_.begin(), first_.end(), target) -
                              first_.begin()) -
           1;
  }
  [[nodiscard]] Index category(Index area, Index k) const {
    return set_of(area)[static_cast<std::size_t>(k)];
  }

  /// The counts of the area's own categories.
  [[nodiscard]] Eigen::VectorXd counts(const ColumnArray& data, Index area) const {
    Eigen::VectorXd own(logits(area) + 1);
    for (Index k = 0; k < own.size(); ++k) own[k] = data(area, category(area, k));
    return own;
  }

 private:
  [[nodiscard]] bool valid(const CategorySet& set) const {
    return set.size() >= 2 && set.front() >= 0 && set.back() < categories_ &&
           std::adjacent_find(set.begin(), set.end(), std::greater_equal<>{}) == set.end();
  }

  Index categories_;
  std::vector<CategorySet> sets_;
  std::vector<std::size_t> set_index_;
  std::vector<Index> first_{0};
};

}  // namespace smallarea::detail
