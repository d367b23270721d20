#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include <Eigen/SparseCore>

#include <smallarea/detail/base/types.hpp>

namespace smallarea::detail {

/// The groups of rows that the stored entries of a symmetric matrix connect. In their order the
/// matrix is block diagonal.
class Blocks {
 public:
  using Sparse = Eigen::SparseMatrix<double>;

  Blocks() = default;
  explicit Blocks(const Sparse& pattern) : place_(static_cast<std::size_t>(pattern.cols()), -1) {
    for (Index seed = 0; seed < pattern.cols(); ++seed) {
      if (place(seed) >= 0) continue;
      add(seed);
      for (std::size_t next = first_.back(); next < members_.size(); ++next) {
        for (Sparse::InnerIterator entry(pattern, members_[next]); entry; ++entry) {
          if (place(entry.row()) < 0) add(entry.row());
        }
      }
      std::sort(members_.begin() + static_cast<std::ptrdiff_t>(first_.back()), members_.end());
      for (std::size_t k = first_.back(); k < members_.size(); ++k)
        place_[static_cast<std::size_t>(members_[k])] = static_cast<Index>(k - first_.back());
      first_.push_back(members_.size());
    }
  }

  /// Calls `change(block, rows)` on a dense copy of each block of a matrix within the pattern. The
  /// result stores every entry of every block, even a 0.
  template <class Change>
  [[nodiscard]] Sparse map(const Sparse& matrix, const Change& change) const {
    Sparse result = full_pattern();  // NOLINT(misc-const-correctness): an iterator writes to it.
    ColumnMatrix block;
    for (std::size_t k = 0; k + 1 < first_.size(); ++k) {
      block.setZero(std::ssize(rows(k)), std::ssize(rows(k)));
      for (const Index column : rows(k)) {
        for (Sparse::InnerIterator entry(matrix, column); entry; ++entry)
          block(place(entry.row()), place(column)) = entry.value();
      }
      change(block, rows(k));
      for (const Index column : rows(k)) {
        for (Sparse::InnerIterator entry(result, column); entry; ++entry)
          entry.valueRef() = block(place(entry.row()), place(column));
      }
    }
    return result;
  }

 private:
  [[nodiscard]] Index place(Index row) const { return place_[static_cast<std::size_t>(row)]; }
  [[nodiscard]] std::span<const Index> rows(std::size_t block) const {
    return {members_.data() + first_[block], members_.data() + first_[block + 1]};
  }

  void add(Index row) {
    members_.push_back(row);
    place_[static_cast<std::size_t>(row)] = 0;
  }

  [[nodiscard]] Sparse full_pattern() const {
    std::vector<std::size_t> block_of(place_.size());
    for (std::size_t k = 0; k + 1 < first_.size(); ++k) {
      for (const Index row : rows(k)) block_of[static_cast<std::size_t>(row)] = k;
    }
    Sparse full(std::ssize(place_), std::ssize(place_));
    for (Index column = 0; const std::size_t block : block_of) {
      full.startVec(column);
      for (const Index row : rows(block)) full.insertBack(row, column) = 0;
      ++column;
    }
    full.finalize();
    return full;
  }

  std::vector<Index> place_;           // Of each row within its block.
  std::vector<Index> members_;         // The rows, block after block.
  std::vector<std::size_t> first_{0};  // Of each block among those, and one past the last.
};

}  // namespace smallarea::detail
