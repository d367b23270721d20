#pragma once

#include <array>
#include <cstddef>

#include <smallarea/detail/algebra/panel_factor.hpp>
#include <smallarea/models/detail/spatial/design.hpp>

namespace smallarea::detail {

/// The sparse form of a spatial model at given variances, for one data set or for one in each lane.
///
/// With R an area's own effects' covariance plus its sampling variances, its precision Delta is
/// 1'R^-1 1, and H = K + A Delta. Then log |V| is log |R| + log |H| - log |K|. For a column z over
/// the rows, let s = H^-1 (1'R^-1 z). Then V^-1 z = R^-1 (z - A s), and its sums over the areas are
/// K s.
template <class Real>
class SpatialSystem {
 public:
  using Variances = std::array<Real, 4>;

  explicit SpatialSystem(const SpatialDesign& design)
      : design_(&design),
        h_(design.precision->panels()),
        rows_(std::ssize(design.rows())),
        columns_(design.p() + 1 + design.variances()),
        z_(rows_ * columns_),
        solved_(design.areas() * columns_),
        weighted_(rows_ * columns_),
        inverses_(design.first_cell.back()),
        ones_(rows_),
        delta_(design.areas()),
        linear_(design.areas() * columns_),
        square_(design.areas() * columns_),
        q_(design.p() * design.p()),
        step_(design.p()) {
    for (Index j = 0; j < p(); ++j) {
      for (Index row = 0; row < rows_; ++row)
        column(j)[row] = design.design.basis()(design.target_of(row), j);
    }
  }

  [[nodiscard]] const SpatialDesign& design() const { return *design_; }
  [[nodiscard]] Index p() const { return design_->p(); }
  [[nodiscard]] const Variances& at() const { return at_; }

  /// The covariates, then the response, then room for one more column a variance parameter.
  [[nodiscard]] Real* column(Index j) { return &z_[j * rows_]; }
  [[nodiscard]] const Real* column(Index j) const { return &z_[j * rows_]; }
  /// A column's s, by the areas' places, and V^-1 times the column.
  [[nodiscard]] const Real* solved(Index j) const { return &solved_[j * design_->areas()]; }
  [[nodiscard]] const Real* weighted(Index j) const { return &weighted_[j * rows_]; }
  [[nodiscard]] const Real* inverse(Index area) const {
    return inverses_.data() + design_->cell(area);
  }
  /// R^-1 1, by row.
  [[nodiscard]] const Real* ones() const { return ones_.data(); }
  [[nodiscard]] const Values<Real>& delta() const { return delta_; }
  [[nodiscard]] PanelFactor<Real>& factor() { return h_; }
  [[nodiscard]] const PanelFactor<Real>& factor() const { return h_; }
  /// The covariance of the coordinates, and their estimate.
  [[nodiscard]] const Values<Real>& covariance() const { return q_; }
  [[nodiscard]] const Values<Real>& coordinates() const { return step_; }

  /// Factors H, and solves for the covariates and the response.
  void move_to(const Variances& at) {
    if (design_->serial() || !ready_) invert_areas(at);
    ready_ = true;
    at_ = at;
    const SpatialPrecision& precision = *design_->precision;
    precision.write(at[spatial::correlation], h_.values());
    for (Index place = 0; place < design_->areas(); ++place)
      h_.values()[precision.diagonal(place)] += at[spatial::area_variance] * delta_[place];
    log_h_ = h_.factor();
    for (Index j = 0; j <= p(); ++j) solve(j);
    for (Index a = 0; a < p(); ++a) {
      for (Index b = 0; b <= a; ++b) q_[(a * p()) + b] = q_[(b * p()) + a] = product(a, b);
    }
    log_information_ = invert_in_place(q_.data(), p());
    step_.clear();
    for (Index a = 0; a < p(); ++a) {
      const Real moment = product(a, p());
      for (Index b = 0; b < p(); ++b) step_[b] += q_[(a * p()) + b] * moment;
    }
  }

  /// Needs H's factor, so it must come before `invert`.
  void solve(Index j) {
    const Index m = design_->areas();
    const Real* const z = column(j);
    Real* const s = &solved_[j * m];
    for (Index area = 0; area < m; ++area)
      s[design_->place(area)] =
          dot_of(ones() + design_->row(area), z + design_->row(area), design_->size(area));
    h_.solve(s);
    design_->precision->multiply(s, &linear_[j * m], &square_[j * m]);
    const Real& rho = at_[spatial::correlation];
    for (Index area = 0; area < m; ++area) {
      const Index place = design_->place(area);
      const Real sum = s[place] + rho * (linear_[(j * m) + place] + rho * square_[(j * m) + place]);
      weigh(area, z + design_->row(area), sum, weighted_.data() + (j * rows_) + design_->row(area));
    }
  }

  /// z'V^-1 z of two solved columns.
  [[nodiscard]] Real product(Index a, Index b) const {
    return dot_of(column(a), weighted(b), rows_);
  }

  /// K's slope times a solved column's s, at one place.
  [[nodiscard]] Real sloped(Index j, Index place) const {
    const Index k = (j * design_->areas()) + place;
    return linear_[k] + 2.0 * at_[spatial::correlation] * square_[k];
  }
  /// K itself times it.
  [[nodiscard]] Real summed(Index j, Index place) const {
    const Index k = (j * design_->areas()) + place;
    return solved_[k] +
           at_[spatial::correlation] * (linear_[k] + at_[spatial::correlation] * square_[k]);
  }

  /// `value(j)` of the response's column, less the covariates' times the coordinates.
  template <class Value>
  [[nodiscard]] Real of_residual(const Values<Real>& coordinates, const Value& value) const {
    Real total = value(p());
    for (Index j = 0; j < p(); ++j) total -= coordinates[j] * value(j);
    return total;
  }

  /// Without its constant. The restricted one is that of the design's basis.
  [[nodiscard]] Real log_likelihood(bool restricted, const Values<Real>& coordinates) const {
    Real total =
        log_r_ + log_h_ - design_->precision->log_determinant(at_[spatial::correlation])[0];
    for (Index row = 0; row < rows_; ++row) {
      total += of_residual(coordinates, [&](Index j) { return column(j)[row]; }) *
               of_residual(coordinates, [&](Index j) { return weighted(j)[row]; });
    }
    return -0.5 * (restricted ? total + log_information_ : total);
  }

  /// Once the factor is inverted: the variance of an area's effect given the data.
  [[nodiscard]] Real effect_variance(Index area) const {
    return at_[spatial::area_variance] *
           h_.values()[design_->precision->diagonal(design_->place(area))];
  }

 private:
  void invert_areas(const Variances& at) {
    log_r_ = 0.0;
    for (Index area = 0; area < design_->areas(); ++area) {
      const Index first = design_->row(area);
      const Index n = design_->size(area);
      Real* const r = inverses_.data() + design_->cell(area);
      for (Index a = 0; a < n; ++a) {
        for (Index b = 0; b <= a; ++b)
          r[(a * n) + b] = r[(b * n) + a] = design_->own_covariance(
              at, design_->target_of(first + a), design_->target_of(first + b));
        r[(a * n) + a] += design_->noise[design_->target_of(first + a)];
      }
      log_r_ += invert_in_place(r, n);
      Real& total = delta_[design_->place(area)] = 0.0;
      for (Index a = 0; a < n; ++a) {
        ones_[first + a] = 0.0;
        for (Index b = 0; b < n; ++b) ones_[first + a] += r[(a * n) + b];
        total += ones_[first + a];
      }
    }
  }

  /// An area's part of V^-1 z from its sum, which loses no digits however precise the rows are.
  void weigh(Index area, const Real* z, const Real& sum, Real* out) const {
    const Index n = design_->size(area);
    if (n == 1) *out = sum;
    if (n <= 1) return;
    const Real* const own = ones() + design_->row(area);
    const Real level = (dot_of(own, z, n) - sum) / delta_[design_->place(area)];
    for (Index a = 0; a < n; ++a) out[a] = dot_of(inverse(area) + (a * n), z, n) - own[a] * level;
  }

  Variances at_{};
  Real log_r_ = 0.0;
  Real log_h_ = 0.0;
  Real log_information_ = 0.0;
  const SpatialDesign* design_;
  PanelFactor<Real> h_;
  Index rows_;
  Index columns_;
  Values<Real> z_;
  Values<Real> solved_;
  Values<Real> weighted_;
  Values<Real> inverses_;
  Values<Real> ones_;
  Values<Real> delta_;
  Values<Real> linear_;
  Values<Real> square_;
  Values<Real> q_;
  Values<Real> step_;
  bool ready_ = false;
};

}  // namespace smallarea::detail
