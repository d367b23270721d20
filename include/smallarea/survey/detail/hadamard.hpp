#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include <smallarea/core/types.hpp>

namespace smallarea::detail {

/// A Hadamard matrix whose first column is all 1, without storing it. It comes from Paley's two
/// constructions over a prime, doubled as often as needed. Up to 200 that gives every multiple of 4
/// but 52, 92, 100, 116, 156, 172, 184 and 188.
class Hadamard {
 public:
  /// The smallest such matrix of at least this order.
  explicit Hadamard(Index least) : order_(std::max<Index>(4, (least + 3) / 4 * 4)) {
    while (!find_core()) order_ += 4;
    residue_.assign(static_cast<std::size_t>(prime_), -1);
    for (Index k = 0; k < prime_; ++k)
      residue_[static_cast<std::size_t>(k * k % prime_)] = k == 0 ? 0 : 1;
  }

  [[nodiscard]] Index order() const { return order_; }
  [[nodiscard]] int operator()(Index row, Index column) const {
    return entry(row, column) * entry(row, 0);
  }

 private:
  static bool is_prime(Index n) {
    for (Index k = 2; k * k <= n; ++k) {
      if (n % k == 0) return false;
    }
    return true;
  }

  bool find_core() {
    for (core_ = order_; core_ % 4 == 0; core_ /= 2) {
      if (prime_ = core_ - 1; is_prime(prime_)) return true;
      if (prime_ = (core_ / 2) - 1; prime_ % 4 == 1 && is_prime(prime_)) return true;
    }
    return false;
  }

  /// The conference matrix: skew for a prime of the form 4k + 3, and symmetric for one of 4k + 1.
  [[nodiscard]] int conference(Index row, Index column) const {
    if (row == column) return 0;
    if (row == 0 || column == 0) return row == 0 || prime_ % 4 == 1 ? 1 : -1;
    return residue_[static_cast<std::size_t>((column - row + prime_) % prime_)];
  }

  [[nodiscard]] int entry(Index row, Index column) const {
    const int doubling = std::popcount(static_cast<std::size_t>(row / core_) &
                                       static_cast<std::size_t>(column / core_)) %
                                     2 ==
                                 0
                             ? 1
                             : -1;
    const Index a = row % core_;
    const Index b = column % core_;
    if (prime_ % 4 == 3) return doubling * (a == b ? 1 : conference(a, b));
    if (a / 2 == b / 2) return a % 2 + b % 2 == 0 ? doubling : -doubling;
    return (a % 2 + b % 2 == 2 ? -doubling : doubling) * conference(a / 2, b / 2);
  }

  Index order_;
  Index core_ = 0;
  Index prime_ = 0;
  std::vector<int> residue_;
};

}  // namespace smallarea::detail
