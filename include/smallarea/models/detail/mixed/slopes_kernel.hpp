#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/mixed/batch.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The tuned batch of random slopes. For one slope it runs Fisher scoring in each lane, on the
/// areas' rotated heads: inside the cone of covariances, and then on its edge in the lanes that
/// have left it. More slopes, and a lane that does not converge, go to the model itself.
template <class Model>
class SlopesKernel : public MixedBatch {
 public:
  SlopesKernel(const Model& model, VarianceMethod method)
      : MixedBatch(model.design()),
        model_(&model),
        method_(method),
        regression_(p()),
        rest_(p() + 1, p() + 1),
        products_(rest_),
        squares_(rest_),
        information_(4, 4),
        inverse_(information_),
        pivots_(4),
        weighted_(p() + 1, 2),
        heads_(design_->areas(), 2 * (p() + 1)),
        loadings_(heads_),
        fixed_rest_(ColumnMatrix::Zero(p(), p())) {
    for (Index area = 0; area < design_->areas() && q() == 2; ++area) {
      Head& z = z_.emplace_back();
      const Index first = grouping().first(area);
      for (Index row = 0; row < design_->head(area); ++row) {
        z[static_cast<std::size_t>(row)] = {design_->effects(first + row, 0),
                                            design_->effects(first + row, 1)};
        for (Index j = 0; j < p(); ++j) heads_(area, (2 * j) + row) = design_->rows(j, first + row);
      }
      // Rows of zeros fill a short head, and must not count.
      rest_units_ += static_cast<double>(grouping().size(area) - 2);
    }
    each_of_rest([&](Index unit) { add_outer(fixed_rest_, 1, &design_->rows(0, unit)); });
  }

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    take(parameters);
    for_each_in_triangle(q(), [&](Index k, Index a, Index b) { spread_(a, b) = variances_[k]; });
    draw(stream, variances_[variances_.size() - 1], target);
  }

  void estimate(const Lanes& start, LaneMask wanted,
                std::span<Estimate<MixedParameters>> estimates) {
    LaneMask inside{};
    LaneMask on_edge{};
    if (q() == 2 && method_ != VarianceMethod::adjusted_reml) {
      take_heads(start);
      take_rest();
      simd::Mask left{};
      inside = simd::to_lanes(climb_inside(simd::to_mask(wanted), left));
      if (any(left)) on_edge = simd::to_lanes(climb_edge(left));
      for (Index j = 0; j < p(); ++j) coordinates_[j] += regression_.step[j];
      give(inside | on_edge, estimates);
    }
    for_each_lane(on_edge, [&](std::size_t lane) { estimates[lane].status = Status::boundary; });
    for_each_lane(wanted & ~(inside | on_edge), [&](std::size_t lane) {
      estimates[lane] = model_->estimate(data(lane), start[lane]);
    });
  }

  void predict(const Lanes& parameters, LaneMask wanted, LaneArray& prediction) {
    if (q() != 2) {
      for_each_lane(wanted, [&](std::size_t lane) {
        set_lane(prediction, lane, model_->predict(data(lane), *parameters[lane]));
      });
      return;
    }
    take_heads(parameters);
    for (Index area = 0; area < design_->areas(); ++area) {
      const Head& z = z_[static_cast<std::size_t>(area)];
      const Pair solved = precision(z).times(head(area, p()));
      const Pair effects = spread().times(transposed_times(z, solved));
      effects_[0] = effects[0];
      effects_[1] = effects[1];
      store_targets(area, prediction);
    }
  }

 private:
  using Pair = std::array<Pack, 2>;
  using Head = std::array<std::array<double, 2>, 2>;  ///< Z, row by row.

  /// Scoring gains about a digit a step. This is a step's squared length in standard errors.
  static constexpr double arrived = 1e-13;
  static constexpr int most_steps = 40;

  /// The lower triangle, row by row.
  struct Symmetric {
    Pack first;
    Pack both;
    Pack second;

    [[nodiscard]] SMALLAREA_INLINE Pair times(const Pair& x) const {
      return {first * x[0] + both * x[1], both * x[0] + second * x[1]};
    }
    [[nodiscard]] SMALLAREA_INLINE Pack determinant() const { return first * second - both * both; }
  };

  SMALLAREA_INLINE static Pack inner(const Pair& a, const Pair& b) {
    return a[0] * b[0] + a[1] * b[1];
  }
  SMALLAREA_INLINE static Pair transposed_times(const Head& z, const Pair& x) {
    return {z[0][0] * x[0] + z[1][0] * x[1], z[0][1] * x[0] + z[1][1] * x[1]};
  }

  [[nodiscard]] Symmetric spread() const { return {variances_[0], variances_[1], variances_[2]}; }
  /// A covariate's two rows, or for p the residuals'.
  [[nodiscard]] SMALLAREA_INLINE Pair head(Index area, Index j) const {
    return {heads_(area, 2 * j), heads_(area, (2 * j) + 1)};
  }

  /// The inverse of Z G Z' plus the unit variance.
  [[nodiscard]] SMALLAREA_INLINE Symmetric precision(const Head& z) const {
    const Pair top = spread().times({z[0][0], z[0][1]});
    const Pair bottom{z[1][0], z[1][1]};
    const Symmetric covariance{inner(top, {z[0][0], z[0][1]}) + variances_[3], inner(top, bottom),
                               inner(spread().times(bottom), bottom) + variances_[3]};
    const Pack scale = 1.0 / covariance.determinant();
    return {covariance.second * scale, -covariance.both * scale, covariance.first * scale};
  }

  template <class Action>
  void each_of_rest(const Action& action) const {
    for (Index area = 0; area < design_->areas(); ++area) {
      for (Index unit = grouping().first(area) + design_->head(area); unit < grouping().end(area);
           ++unit)
        action(unit);
    }
  }

  void take_heads(const Lanes& parameters) {
    take(parameters);
    take_residuals();
    for (Index area = 0; area < design_->areas(); ++area) {
      for (Index row = 0; row < design_->head(area); ++row)
        heads_(area, (2 * p()) + row) = residuals_[grouping().first(area) + row];
    }
  }

  void take_rest() {
    rest_.fill(0.0);
    for_each_in_triangle(p(),
                         [&](Index /*k*/, Index a, Index b) { rest_(a, b) = fixed_rest_(a, b); });
    each_of_rest([&](Index unit) {
      for (Index j = 0; j < p(); ++j) rest_(p(), j) += design_->rows(j, unit) * residuals_[unit];
      rest_(p(), p()) += residuals_[unit] * residuals_[unit];
    });
  }

  /// Adds an area to the products, and its traces to the gradient and the information.
  void add_area(Index area) {
    const Head& z = z_[static_cast<std::size_t>(area)];
    const Symmetric inverse = precision(z);
    for (Index a = 0; a <= p(); ++a) {
      const Pair own = inverse.times(head(area, a));
      const Pair loading = transposed_times(z, own);
      weighted_(a, 0) = own[0];
      weighted_(a, 1) = own[1];
      loadings_(area, a) = loading[0];
      loadings_(area, p() + 1 + a) = loading[1];
      for (Index b = 0; b <= a; ++b) {
        products_(a, b) += inner(own, head(area, b));
        squares_(a, b) += inner(own, {weighted_(b, 0), weighted_(b, 1)});
      }
    }
    const Pair left = inverse.times({z[0][0], z[1][0]});
    const Pair right = inverse.times({z[0][1], z[1][1]});
    const auto [a, b] = transposed_times(z, left);  // With c, Z' P Z.
    const Pack c = transposed_times(z, right)[1];
    gradient_ = {gradient_[0] - 0.5 * a, gradient_[1] - b, gradient_[2] - 0.5 * c,
                 gradient_[3] - 0.5 * (inverse.first + inverse.second)};
    information_(0, 0) += 0.5 * a * a;
    information_(1, 0) += a * b;
    information_(1, 1) += a * c + b * b;
    information_(2, 0) += 0.5 * b * b;
    information_(2, 1) += b * c;
    information_(2, 2) += 0.5 * c * c;
    information_(3, 0) += 0.5 * inner(left, left);
    information_(3, 1) += inner(left, right);
    information_(3, 2) += 0.5 * inner(right, right);
    information_(3, 3) += 0.5 * (inverse.first * inverse.first + inverse.second * inverse.second) +
                          inverse.both * inverse.both;
  }

  /// Sets the gradient and the information. Returns the lanes in which they exist.
  simd::Mask differentiate() {
    const Pack unit_precision = 1.0 / variances_[3];
    information_.fill(0.0);
    gradient_ = {0.0, 0.0, 0.0, -0.5 * rest_units_ * unit_precision};
    information_(3, 3) = 0.5 * rest_units_ * unit_precision * unit_precision;
    for (Index k = 0; k < rest_.size(); ++k) {
      products_[k] = rest_[k] * unit_precision;
      squares_[k] = products_[k] * unit_precision;
    }
    for (Index area = 0; area < design_->areas(); ++area) add_area(area);
    const simd::Mask sound = regression_.solve(products_);
    regression_.find_middle(method_ != VarianceMethod::ml);
    const simd::PackMatrix& middle = regression_.middle;
    for_each_in_triangle(p() + 1, [&](Index /*k*/, Index a, Index b) {
      gradient_[3] += (a == b ? 0.5 : 1.0) * middle(a, b) * squares_(a, b);
    });
    for (Index area = 0; area < design_->areas(); ++area) {
      const Pack* const first = loadings_.row(area);
      const Pack* const second = first + p() + 1;
      for (Index j = 0; j <= p(); ++j) {
        const Pack one = dot(middle.row(j), first, p() + 1);
        gradient_[0] += 0.5 * one * first[j];
        gradient_[1] += one * second[j];
        gradient_[2] += 0.5 * dot(middle.row(j), second, p() + 1) * second[j];
      }
    }
    for_each_in_triangle(
        4, [&](Index /*k*/, Index a, Index b) { information_(b, a) = information_(a, b); });
    return sound & (unit_precision > 0.0);
  }

  /// Replaces the first `size` values of the gradient with the step, and returns its squared
  /// length.
  Pack solve(Index size, simd::Mask& sound) {
    sound = sound & invert(information_, size, rank_pivot, inverse_, pivots_);
    const std::array<Pack, 4> slopes = gradient_;
    for (Index k = 0; k < size; ++k)
      gradient_[static_cast<std::size_t>(k)] = dot(inverse_.row(k), slopes.data(), size);
    return dot(gradient_.data(), slopes.data(), size);
  }

  /// Returns the lanes that converged. Those whose step `left` the cone have its nearest point.
  simd::Mask climb_inside(simd::Mask sound, simd::Mask& left) {
    simd::Mask moving = sound;
    for (int steps = 0; steps < most_steps && any(moving); ++steps) {
      sound = sound & differentiate();
      const Pack distance = solve(4, sound);
      moving = moving & sound & (distance > arrived);
      for (std::size_t k = 0; k < 4; ++k)
        variances_[static_cast<Index>(k)] += select(moving, gradient_[k], 0.0);
      const Symmetric g = spread();
      const simd::Mask outside =
          moving & !((g.first > 0.0) & (g.determinant() > rank_pivot * g.first * g.second));
      left = left | outside;
      sound = sound & !outside;
      moving = moving & sound;
      if (any(outside)) keep_largest_part(outside);
    }
    return sound & !moving;
  }

  /// Makes G the square of `root_`, which is its largest eigenvector times the root of its value.
  void keep_largest_part(const simd::Mask& which) {
    const Symmetric g = spread();
    const Pack half = 0.5 * (g.first - g.second);
    const Pack radius = sqrt(half * half + g.both * g.both);
    const Pack largest = 0.5 * (g.first + g.second) + radius;
    const Pack share = 0.5 + 0.5 * half / radius;
    const Pair root{sqrt(largest * share),
                    select(g.both < 0.0, -1.0, 1.0) * sqrt(largest * (1.0 - share))};
    move_root(which, root);
  }

  void move_root(const simd::Mask& which, const Pair& root) {
    root_ = {select(which, root[0], root_[0]), select(which, root[1], root_[1])};
    variances_[0] = select(which, root_[0] * root_[0], variances_[0]);
    variances_[1] = select(which, root_[0] * root_[1], variances_[1]);
    variances_[2] = select(which, root_[1] * root_[1], variances_[2]);
  }

  /// The same over `root_` and the unit variance. It is a peak only if the likelihood falls
  /// inwards.
  simd::Mask climb_edge(simd::Mask sound) {
    simd::Mask moving = sound;
    simd::Mask falls = sound;
    for (int steps = 0; steps < most_steps && any(moving); ++steps) {
      sound = sound & differentiate();
      const auto [u, v] = root_;
      const std::array<Pack, 4> slopes = gradient_;
      falls = slopes[0] * v * v - slopes[1] * u * v + slopes[2] * u * u < 0.0;
      const std::array<std::array<Pack, 4>, 3> chain{
          {{2.0 * u, v, 0.0, 0.0}, {0.0, u, 2.0 * v, 0.0}, {0.0, 0.0, 0.0, 1.0}}};
      std::array<std::array<Pack, 4>, 3> half{};
      for (std::size_t k = 0; k < 12; ++k)
        half[k / 4][k % 4] =
            dot(information_.row(static_cast<Index>(k % 4)), chain[k / 4].data(), 4);
      for (std::size_t k = 0; k < 9; ++k)
        information_(static_cast<Index>(k / 3), static_cast<Index>(k % 3)) =
            dot(half[k / 3].data(), chain[k % 3].data(), 4);
      for (std::size_t k = 0; k < 3; ++k) gradient_[k] = dot(chain[k].data(), slopes.data(), 4);
      // The edge is curved.
      information_(0, 0) -= 2.0 * slopes[0];
      information_(1, 0) = information_(0, 1) -= slopes[1];
      information_(1, 1) -= 2.0 * slopes[2];
      const Pack distance = solve(3, sound);
      moving = moving & sound & (distance > arrived);
      move_root(moving, {u + gradient_[0], v + gradient_[1]});
      variances_[3] += select(moving, gradient_[2], 0.0);
    }
    // At the cone's tip the root shrinks for ever.
    return sound & falls & !moving & (inner(root_, root_) > 1e-6 * variances_[3]);
  }

  Pair root_{0.0, 0.0};
  std::array<Pack, 4> gradient_{};
  const Model* model_;
  VarianceMethod method_;
  ProductRegression regression_;
  simd::PackMatrix rest_;  // The products of the rows without effects.
  simd::PackMatrix products_;
  simd::PackMatrix squares_;  // Those with the squared precision.
  simd::PackMatrix information_;
  simd::PackMatrix inverse_;
  simd::PackMatrix pivots_;
  simd::PackMatrix weighted_;
  simd::PackMatrix heads_;
  simd::PackMatrix loadings_;  // Each area's Z' P (X, r).
  std::vector<Head> z_;
  ColumnMatrix fixed_rest_;
  double rest_units_ = 0;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
