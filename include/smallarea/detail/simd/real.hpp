#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include <smallarea/detail/simd/math.hpp>

// For code that is written once for a double and for a pack.

namespace smallarea::detail {

/// A vector that takes Eigen's signed indices, and starts with zeros.
template <class Value>
class Values {
 public:
  Values() = default;
  explicit Values(Index size) : values_(static_cast<std::size_t>(size), Value{0.0}) {}

  SMALLAREA_INLINE Value& operator[](Index k) { return values_[static_cast<std::size_t>(k)]; }
  SMALLAREA_INLINE const Value& operator[](Index k) const {
    return values_[static_cast<std::size_t>(k)];
  }
  [[nodiscard]] Value* data() { return values_.data(); }
  [[nodiscard]] const Value* data() const { return values_.data(); }
  [[nodiscard]] Index size() const { return std::ssize(values_); }
  void clear() {
    for (Value& value : values_) value = 0.0;
  }

 private:
  std::vector<Value> values_;
};

/// Not a number, unless the argument is positive and finite.
inline double checked_log(double x) {
  return x > 0 && std::isfinite(x) ? std::log(x) : std::nan("");
}
SMALLAREA_INLINE simd::Pack checked_log(const simd::Pack& x) {
  return select((x > 1e-300) & (x < 1e300), log(x), std::nan(""));
}

inline bool is_zero(double x) { return x == 0; }
SMALLAREA_INLINE bool is_zero(const simd::Pack& x) { return !any(!(abs(x) <= 0.0)); }

template <class Real>
Real whole_power(Real x, Index exponent) {
  Real result = 1.0;
  for (; exponent > 0; exponent /= 2, x *= x) {
    if (exponent % 2 == 1) result *= x;
  }
  return result;
}

template <class Factor, class Real>
SMALLAREA_INLINE Real dot_of(const Factor* a, const Real* b, Index size) {
  Real total = 0.0;
  for (Index k = 0; k < size; ++k) total += a[k] * b[k];
  return total;
}

/// Inverts a small positive definite matrix in place, and returns its log determinant.
template <class Real>
Real invert_in_place(Real* matrix, Index size) {
  Real log_determinant = 0.0;
  for (Index k = 0; k < size; ++k) {
    Real* const own = matrix + (k * size);
    log_determinant += checked_log(own[k]);
    const Real reciprocal = 1.0 / own[k];
    own[k] = 1.0;
    for (Index b = 0; b < size; ++b) own[b] *= reciprocal;
    for (Index a = 0; a < size; ++a) {
      if (a == k) continue;
      Real* const row = matrix + (a * size);
      const Real factor = row[k];
      row[k] = 0.0;
      for (Index b = 0; b < size; ++b) row[b] -= factor * own[b];
    }
  }
  return log_determinant;
}

}  // namespace smallarea::detail
