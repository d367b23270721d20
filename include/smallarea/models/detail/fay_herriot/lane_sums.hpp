#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/lane_design.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The sampled areas' rows of the basis, and their sampling variances in units of the smallest.
struct SampledRows {
  RowMatrix basis;
  Eigen::ArrayXd variance;
};

/// The weighted sums over the areas from which the Fay-Herriot likelihood follows, in each lane.
class LaneSums {
 public:
  using Pack = simd::Pack;

  /// It should be near its residual: the sums lose what the regression explains.
  simd::PackMatrix response;
  /// Of w^(k + 1) z z', where w = 1 / (A + D), and z is the basis row and then the response.
  std::array<simd::PackMatrix, 3> sums;
  std::array<Pack, 2> weights{};  ///< Of w and w^2.

  explicit LaneSums(const SampledRows& rows)
      : response(rows.basis.rows()), rows_(&rows), weight_(areas()), left_out_(p() + 1) {
    sums.fill(simd::PackMatrix(p() + 1, p() + 1));
  }

  [[nodiscard]] Index areas() const { return rows_->basis.rows(); }
  [[nodiscard]] Index p() const { return rows_->basis.cols(); }
  [[nodiscard]] bool leaves_out() const { return leaves_out_; }
  [[nodiscard]] Pack* scratch() { return &weight_[0]; }

  /// Readies a jackknife of the response, which must be the same in every lane. Near `centre`, the
  /// sums then come from their Taylor series, at a cost that does not grow with the areas.
  void expand_at(double centre) {
    centre_ = centre;
    moments_.setZero(((p() + 1) * (p() + 1)) + 1, orders + 3);
    log_weights_ = 0;
    Eigen::ArrayXd products = Eigen::ArrayXd::Ones(moments_.rows());
    for (Index i = 0; i < areas(); ++i) {
      const auto z = [&](Index a) {
        return a < p() ? rows_->basis(i, a) : simd::first(response[i]);
      };
      for (Index k = 0; k + 1 < products.size(); ++k)
        products[k] = z(k / (p() + 1)) * z(k % (p() + 1));
      const double w = 1 / (centre + rows_->variance[i]);
      log_weights_ += std::log(w);
      double power = w;
      for (Index k = 0; k < moments_.cols(); ++k, power *= w) moments_.col(k) += power * products;
    }
  }

  /// Each lane leaves out the area of one row, until `take_all`.
  void leave_out(const std::array<Index, lanes>& rows) {
    leaves_out_ = true;
    for (Index a = 0; a < p(); ++a)
      left_out_[a] = simd::gather([&](std::size_t lane) { return rows_->basis(rows[lane], a); });
    left_out_[p()] =
        simd::gather([&](std::size_t lane) { return simd::first(response[rows[lane]]); });
    left_out_variance_ =
        simd::gather([&](std::size_t lane) { return rows_->variance[rows[lane]]; });
  }

  void take_all() { leaves_out_ = false; }
  [[nodiscard]] const Pack* left_out_row() const { return left_out_.row(0); }
  [[nodiscard]] const Pack& left_out_variance() const { return left_out_variance_; }

  /// Sets the sums. Returns the lanes in which leaving an area out kept their digits.
  simd::Mask at(const Pack& area_variance) {
    shift_ = area_variance - centre_;
    expanded_ = leaves_out_ && !any(abs(shift_) > 0.03 * (centre_ + 1));
    if (expanded_) {
      expand();
    } else {
      accumulate(area_variance);
    }
    return leaves_out_ ? downdate(1.0 / (area_variance + left_out_variance_)) : Pack{1.0} > 0.0;
  }

  /// The sum of log w at the last point.
  [[nodiscard]] Pack log_weights() const {
    const Pack own = leaves_out_ ? log(centre_ + shift_ + left_out_variance_) : 0.0;
    if (!expanded_) return sum_of_logs(weight_) + own;
    Pack total = 0.0;
    for (Index k = orders; k >= 0; --k)
      total = (total + moments_(moments_.rows() - 1, k) / static_cast<double>(k + 1)) * -shift_;
    return log_weights_ + total + own;
  }

 private:
  static constexpr Index orders = 10;

  /// The derivatives of w^k are multiples of its higher powers.
  void expand() {
    for (std::size_t k = 0; k < 3; ++k) {
      std::array<Pack, orders + 1> factors{1.0};
      for (std::size_t j = 1; j < factors.size(); ++j)
        factors[j] =
            factors[j - 1] * shift_ * (-static_cast<double>(k + j) / static_cast<double>(j));
      const auto series = [&](Index entry) {
        Pack total = 0.0;
        for (std::size_t j = factors.size(); j-- > 0;)
          total += moments_(entry, static_cast<Index>(k + j)) * factors[j];
        return total;
      };
      for (Index entry = 0; entry < sums[k].size(); ++entry) sums[k][entry] = series(entry);
      if (k < 2) weights[k] = series(sums[k].size());
    }
  }

  simd::Mask downdate(const Pack& w) {
    simd::Mask sound = (w < 0.9 * weights[0]) & (w * w < 0.9 * weights[1]);
    weights = {weights[0] - w, weights[1] - w * w};
    Pack power = w;
    for (simd::PackMatrix& total : sums) {
      for (Index a = 0; a <= p(); ++a) {
        sound = sound & (power * left_out_[a] * left_out_[a] < 0.99 * total(a, a));
        for (Index b = 0; b <= p(); ++b) total(a, b) -= power * left_out_[a] * left_out_[b];
      }
      power *= w;
    }
    return sound;
  }

  void accumulate(const Pack& area_variance) {
    const Index n = p();
    std::array<Pack, 2> totals{0.0, 0.0};
    std::array<Pack, 3> squares{0.0, 0.0, 0.0};
    const double* const variance = rows_->variance.data();
    Pack* const weight = &weight_[0];
    const Pack* const y = response.row(0);
    for (Index i = 0, m = areas(); i < m; ++i) {
      const Pack w = 1.0 / (area_variance + variance[i]);
      const Pack wr = w * y[i];
      const Pack square = wr * wr;
      weight[i] = w;
      totals = {totals[0] + w, totals[1] + w * w};
      squares = {squares[0] + wr * y[i], squares[1] + square, squares[2] + w * square};
    }
    for (std::size_t k = 0; k < 3; ++k) sums[k](n, n) = squares[k];

    const double* const basis = rows_->basis.data();
    for (Index a = 0; a < n; ++a) {
      accumulate_row(a, a + 1, [=](Index i) { return basis[(i * n) + a]; });
    }
    accumulate_row(n, n, [=](Index i) { return y[i]; });
    weights = totals;
  }

  /// The first `columns` entries of row `a`, in strips whose sums stay in registers.
  template <class Factor>
  void accumulate_row(Index a, Index columns, const Factor& factor) {
    constexpr Index widest = std::max<Index>(4 / simd::registers, 1);
    Index b = 0;
    for (; b + widest <= columns; b += widest) accumulate_strip<widest>(a, b, factor);
    if constexpr (widest > 2) {
      if (columns - b == 3) return accumulate_strip<3>(a, b, factor);
      if (columns - b == 2) return accumulate_strip<2>(a, b, factor);
    }
    if (b < columns) accumulate_strip<1>(a, b, factor);
  }

  template <std::size_t Width, class Factor>
  void accumulate_strip(Index a, Index first, const Factor& factor) {
    [&]<std::size_t... B>(std::index_sequence<B...>) {
      std::array<Pack, Width> t1{};
      std::array<Pack, Width> t2{};
      std::array<Pack, Width> t3{};
      const double* x = rows_->basis.data() + first;
      const Pack* const weight = weight_.row(0);
      for (Index i = 0, m = areas(), n = p(); i < m; ++i, x += n) {
        const Pack once = weight[i] * factor(i);
        const Pack twice = once * weight[i];
        const Pack thrice = twice * weight[i];
        ((t1[B] += once * x[B], t2[B] += twice * x[B], t3[B] += thrice * x[B]), ...);
      }
      (set_sums(a, first + Index{B}, {t1[B], t2[B], t3[B]}), ...);
    }(std::make_index_sequence<Width>{});
  }

  SMALLAREA_INLINE void set_sums(Index a, Index b, const std::array<Pack, 3>& totals) {
    sums[0](a, b) = sums[0](b, a) = totals[0];
    sums[1](a, b) = sums[1](b, a) = totals[1];
    sums[2](a, b) = sums[2](b, a) = totals[2];
  }

  Pack left_out_variance_ = 0.0;
  Pack shift_ = 0.0;
  const SampledRows* rows_;
  simd::PackMatrix weight_;
  simd::PackMatrix left_out_;
  ColumnArray moments_;  // A column for each power of w: the entries of z z', and then 1.
  double centre_ = 0;
  double log_weights_ = 0;
  bool leaves_out_ = false;
  bool expanded_ = false;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
