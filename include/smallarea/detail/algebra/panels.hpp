#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <smallarea/detail/algebra/sparse_factor.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Where the entries of a sparse Cholesky factor lie, for the kernel in panel_factor.hpp.
///
/// The order and the pattern are those of Eigen's factor. Neighbouring columns with the same rows
/// below them form a dense panel, which is stored row after row. All indices here are places in
/// that order.
class Panels {
 public:
  /// Wider ones gain nothing, and their rows leave the first cache.
  static constexpr Index widest = 12;

  struct Panel {
    Index first = 0;  ///< Its first column.
    Index width = 0;
    Index values = 0;          ///< Where its entries start.
    std::vector<int> below{};  ///< Its rows under the diagonal block.
    /// For each pair of those rows, as a lower triangle row by row: where their entry lies.
    std::vector<std::uint32_t> pairs{};
  };

  /// `entries` lists the pairs of rows that have an entry off the diagonal, in any direction.
  Panels(Index size, const std::vector<std::pair<Index, Index>>& entries) {
    const SparseFactor<>::Sparse matrix = dominant_matrix(size, entries);
    SparseFactor<> eigen(matrix);
    require(eigen.factor(matrix), "neighbours", "their pattern could not be factored");
    for (Index row = 0; row < size; ++row) place_.push_back(eigen.place(row));
    lay_out(eigen.lower());
    for (Panel& panel : panels_) {
      for (std::size_t i = 0; i < panel.below.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j)
          panel.pairs.push_back(
              static_cast<std::uint32_t>(position(panel.below[i], panel.below[j])));
      }
    }
  }

  [[nodiscard]] Index size() const { return std::ssize(place_); }
  [[nodiscard]] Index entries() const { return entries_; }
  [[nodiscard]] Index tallest() const { return tallest_; }
  [[nodiscard]] const std::vector<Panel>& all() const { return panels_; }
  [[nodiscard]] Index place(Index row) const { return place_[static_cast<std::size_t>(row)]; }

  /// Of an entry of the pattern, on or below the diagonal.
  [[nodiscard]] Index position(Index row, Index column) const {
    const Panel& panel = panels_[panel_of_[static_cast<std::size_t>(column)]];
    Index own = row - panel.first;
    if (own >= panel.width)
      own = panel.width +
            (std::lower_bound(panel.below.begin(), panel.below.end(), row) - panel.below.begin());
    return panel.values + (own * panel.width) + (column - panel.first);
  }

 private:
  using Sparse = SparseFactor<>::Sparse;

  static Sparse dominant_matrix(Index size, const std::vector<std::pair<Index, Index>>& entries) {
    std::vector<Eigen::Triplet<double>> triplets;
    const auto add = [&](Index a, Index b, double value) {
      triplets.emplace_back(static_cast<int>(a), static_cast<int>(b), value);
    };
    for (Index row = 0; row < size; ++row) add(row, row, 1);
    for (const auto& [a, b] : entries) {
      add(a, b, -1);
      add(b, a, -1);
      add(a, a, 1);
      add(b, b, 1);
    }
    Sparse matrix(size, size);
    matrix.setFromTriplets(triplets.begin(), triplets.end());
    return matrix;
  }

  void lay_out(const Sparse& lower) {
    const auto rows_of = [&](Index column) {
      return std::vector<int>(lower.innerIndexPtr() + lower.outerIndexPtr()[column],
                              lower.innerIndexPtr() + lower.outerIndexPtr()[column + 1]);
    };
    for (Index column = 0; column < size(); ++column) {
      std::vector<int> rows = rows_of(column);
      const bool continues = !panels_.empty() && panels_.back().width < widest &&
                             panels_.back().below.size() == rows.size() + 1 &&
                             panels_.back().below[0] == column;
      if (!continues) panels_.push_back({column});
      ++panels_.back().width;
      panels_.back().below = std::move(rows);
      panel_of_.push_back(panels_.size() - 1);
    }
    double pairs = 0;
    for (Panel& panel : panels_) {
      const Index height = std::ssize(panel.below);
      panel.values = std::exchange(entries_, entries_ + ((panel.width + height) * panel.width));
      tallest_ = std::max(tallest_, height);
      pairs += static_cast<double>(height * (height + 1)) / 2;
    }
    // Areas on a map stay far below this. It is 8 GB of indices.
    require(pairs < 2e9 && entries_ < 2'000'000'000, "neighbours",
            "they connect the areas so densely that the sparse factor would not fit in memory");
  }

  std::vector<Index> place_;
  std::vector<Panel> panels_;
  std::vector<std::size_t> panel_of_;
  Index entries_ = 0;
  Index tallest_ = 0;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
