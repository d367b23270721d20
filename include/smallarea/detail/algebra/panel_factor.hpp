#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include <smallarea/detail/algebra/panels.hpp>
#include <smallarea/detail/simd/real.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The sparse Cholesky factor L L' of one matrix, or of one in each lane, and its selected inverse.
///
/// It is the tuned form of `SparseFactor`, against which it is tested. Eigen's factor cannot hold
/// lanes, and has no dense panels. The layout must outlive it.
template <class Real>
class PanelFactor {
  using Panel = Panels::Panel;
  /// So many sums run side by side, which hides the latency of each.
  static constexpr Index together = 4;

 public:
  explicit PanelFactor(const Panels& panels)
      : panels_(&panels),
        values_(panels.entries()),
        work_((Panels::widest + together) * (panels.tallest() + Panels::widest)) {}

  /// By `Panels::position`: the matrix before `factor`, and its inverse after `invert`.
  Values<Real>& values() { return values_; }
  [[nodiscard]] const Values<Real>& values() const { return values_; }

  /// Returns the log determinant, which is NaN unless the matrix is positive definite. The diagonal
  /// then holds the reciprocals of L's.
  Real factor() {
    using std::sqrt;
    Real log_determinant = 0.0;
    for (const Panel& panel : panels_->all()) {
      const Index w = panel.width;
      Real* const top = &values_[panel.values];
      for (Index j = 0; j < w; ++j) {
        const Real* const own = top + (j * w);
        const Real pivot = own[j] - dot_of(own, own, j);
        log_determinant += checked_log(pivot);
        const Real reciprocal = top[(j * w) + j] = 1.0 / sqrt(pivot);
        Real* const rest = top + ((j + 1) * w);
        each_dot(rest, w, w + std::ssize(panel.below) - j - 1, own, j,
                 [&](Index r, const Real& sum) {
                   rest[(r * w) + j] = (rest[(r * w) + j] - sum) * reciprocal;
                 });
      }
      update_ancestors(panel);
    }
    return log_determinant;
  }

  /// Replaces x with L^-1 x. Leading zeros cost next to nothing.
  template <class Value>
  void forward(Value* x) const {
    for (const Panel& panel : panels_->all()) {
      const Index w = panel.width;
      const Real* const top = &values_[panel.values];
      Value* const own = x + panel.first;
      if (std::all_of(own, own + w, [](const Value& value) { return is_zero(value); })) continue;
      for (Index j = 0; j < w; ++j)
        own[j] = (own[j] - dot_of(top + (j * w), own, j)) * top[(j * w) + j];
      const int* const rows = panel.below.data();
      each_dot(top + (w * w), w, std::ssize(panel.below), own, w,
               [&](Index r, const Value& sum) { x[rows[r]] -= sum; });
    }
  }

  /// Replaces x with L'^-1 x.
  template <class Value>
  void backward(Value* x) const {
    for (std::size_t left = panels_->all().size(); left > 0; --left) {
      const auto* const panel = &panels_->all()[left - 1];
      const Index w = panel->width;
      const Real* const top = &values_[panel->values];
      Value* const own = x + panel->first;
      Index j = 0;
      for (; j + together <= w; j += together) take_from_below<together>(*panel, j, x);
      if (j + 2 <= w) take_from_below<2>(*panel, std::exchange(j, j + 2), x);
      if (j < w) take_from_below<1>(*panel, j, x);
      for (j = w - 1; j >= 0; --j) {
        own[j] = own[j] * top[(j * w) + j];
        for (Index k = 0; k < j; ++k) own[k] -= top[(j * w) + k] * own[j];
      }
    }
  }

  template <class Value>
  void solve(Value* x) const {
    forward(x);
    backward(x);
  }

  /// Replaces the factor with the inverse's entries on its pattern, by Takahashi's recursion.
  void invert() {
    for (std::size_t left = panels_->all().size(); left > 0; --left) {
      const auto* const panel = &panels_->all()[left - 1];
      const Index w = panel->width;
      const Index height = std::ssize(panel->below);
      Real* const top = &values_[panel->values];
      Real* const rest = top + (w * w);
      invert_triangle(top, w);
      // Row j of `scaled` is column j of the rows below, times the inverse of the diagonal block.
      Real* const scaled = work_.data();
      for (Index r = 0; r < height; ++r) {
        for (Index j = 0; j < w; ++j)
          scaled[(j * height) + r] = dot_of(rest + (r * w) + j, top + (j * w) + j, w - j);
      }
      invert_below(*panel, scaled);
      Real* const column = scaled + (w * height);
      for (Index j = 0; j < w; ++j) {
        for (Index r = 0; r < height; ++r) column[r] = rest[(r * w) + j];
        // Entries below the diagonal, and last the diagonal one, which the others have read.
        Real diagonal = 0.0;
        each_dot(scaled + (j * height), height, w - j, column, height,
                 [&](Index k, const Real& sum) {
                   const Index i = j + k;
                   (k == 0 ? diagonal : top[(i * w) + j]) =
                       dot_of(top + (i * w) + i, top + (j * w) + i, w - i) - sum;
                 });
        top[(j * w) + j] = diagonal;
      }
    }
  }

 private:
  /// Calls `take(k, sum)` with the product of `b` and each of `count` rows that lie `stride` apart.
  template <class Value, class Take>
  SMALLAREA_INLINE static void each_dot(const Real* rows, Index stride, Index count, const Value* b,
                                        Index size, const Take& take) {
    Index k = 0;
    for (; k + together <= count; k += together) {
      const auto sums = dots(rows + (k * stride), stride, b, size);
      simd::unrolled<together>([&](std::size_t i) { take(k + static_cast<Index>(i), sums[i]); });
    }
    for (; k < count; ++k) take(k, dot_of(rows + (k * stride), b, size));
  }

  template <class Value>
  SMALLAREA_INLINE static std::array<Value, together> dots(const Real* rows, Index stride,
                                                           const Value* b, Index size) {
    std::array<Value, together> sums{0.0, 0.0, 0.0, 0.0};
    for (Index k = 0; k < size; ++k)
      simd::unrolled<together>(
          [&](std::size_t i) { sums[i] += rows[(static_cast<Index>(i) * stride) + k] * b[k]; });
    return sums;
  }

  static const std::uint32_t* pairs_of(const Panel& panel, Index row) {
    return panel.pairs.data() + (row * (row + 1) / 2);
  }

  void update_ancestors(const Panel& panel) {
    const Index w = panel.width;
    const Index height = std::ssize(panel.below);
    Real* const values = values_.data();
    const Real* const rest = values + panel.values + (w * w);
    for (Index i = 0; i < height; i += together) {
      const Index shared =
          i + together <= height ? i + 1 : 0;  // The columns that all four rows have.
      for (Index j = 0; j < shared; ++j) {
        const auto sums = dots(rest + (i * w), w, rest + (j * w), w);
        simd::unrolled<together>([&](std::size_t k) {
          values[pairs_of(panel, i + static_cast<Index>(k))[j]] -= sums[k];
        });
      }
      for (Index row = i; row < std::min(i + together, height); ++row) {
        const std::uint32_t* const places = pairs_of(panel, row) + shared;
        each_dot(rest + (shared * w), w, row + 1 - shared, rest + (row * w), w,
                 [&](Index j, const Real& sum) { values[places[j]] -= sum; });
      }
    }
  }

  template <std::size_t Count, class Value>
  void take_from_below(const Panel& panel, Index column, Value* x) const {
    std::array<Value, Count> sums;
    Value* const own = x + panel.first + column;
    simd::unrolled<Count>([&](std::size_t k) { sums[k] = own[k]; });
    const Real* entries = &values_[panel.values] + (panel.width * panel.width) + column;
    for (const int row : panel.below) {
      simd::unrolled<Count>([&](std::size_t k) { sums[k] -= entries[k] * x[row]; });
      entries += panel.width;
    }
    simd::unrolled<Count>([&](std::size_t k) { own[k] = sums[k]; });
  }

  /// Writes the transposed inverse of a diagonal block above its diagonal, which it shares.
  static void invert_triangle(Real* top, Index w) {
    for (Index j = 0; j < w; ++j) {
      for (Index i = j + 1; i < w; ++i)
        top[(j * w) + i] = -dot_of(top + (i * w) + j, top + (j * w) + j, i - j) * top[(i * w) + i];
    }
  }

  /// The inverse's entries under a panel, from those between its rows.
  void invert_below(const Panel& panel, Real* scaled) {
    const Index w = panel.width;
    const Index height = std::ssize(panel.below);
    Real* const values = values_.data();
    Real* const rest = values + panel.values + (w * w);
    Real* const gathered = scaled + (w * height);
    for (Index first = 0; first < height; first += together) {
      const Index count = std::min(together, height - first);
      for (Index i = first; i < first + count; ++i) {
        Real* const row = gathered + ((i - first) * height);
        const std::uint32_t* place = pairs_of(panel, i);
        for (Index j = 0; j < i; ++j) row[j] = values[*place++];
        for (Index j = i; j < height; ++j) row[j] = values[pairs_of(panel, j)[i]];
      }
      for (Index j = 0; j < w; ++j) {
        each_dot(gathered, height, count, scaled + (j * height), height,
                 [&](Index k, const Real& sum) { rest[((first + k) * w) + j] = -sum; });
      }
    }
  }

  const Panels* panels_;
  Values<Real> values_;
  Values<Real> work_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
