#pragma once

#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/nested_error/layout.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Fits a nested-error model in each lane, from sufficient statistics.
///
/// The responses are residuals from any regression near the fitted one, which keeps their digits.
/// All is a function of the ratio of the area variance to the unit variance.
class NestedSolver {
 public:
  using Pack = simd::Pack;
  using Mask = simd::Mask;

  /// A unit variance below this share of the least-squares one is taken for rounding.
  static constexpr double least_share = 1e-12;

  struct Variances {
    Pack area;
    Pack unit;
  };

  /// The likelihood at one ratio, with the coefficients and the unit variance at their best.
  struct Point {
    Pack ratio;
    Pack squares;      ///< The weighted residual sum of squares.
    Pack determinant;  ///< The deviance's terms that the response does not enter.
    Pack gain;         ///< The deviance's slope is loss - gain.
    Pack loss;
  };

  NestedSolver(const NestedLayout& layout, VarianceMethod method)
      : layout_(&layout),
        method_(method),
        within_(p() + 1),
        between_(std::ssize(layout.groups), p() + 1),
        information_(p(), p()),
        change_(p(), p()),
        inverse_(p(), p()),
        pivots_(p()),
        total_(p() + 1),
        slope_(p() + 1),
        step_(p()) {}

  void clear() {
    within_.fill(0.0);
    between_.fill(0.0);
  }

  /// The sums over the units of each covariate, and then of the response, times the response's
  /// deviation from its area's mean.
  [[nodiscard]] Pack* within() { return &within_[0]; }

  /// Adds an area's mean response, beside its mean row of covariates.
  void add_mean(Index group, const double* row, const Pack& mean) {
    Pack* const sums = &between_(group, 0);
    for (Index a = 0; a < p(); ++a) sums[a] += row[a] * mean;
    sums[p()] += mean * mean;
  }

  /// The residual sum of squares of the regression with an intercept for each area.
  [[nodiscard]] Pack within_squares() const {
    Pack squares = within_[p()];
    for (Index a = 0; a < p(); ++a)
      squares -= within_[a] * simd::dot(&layout_->within_inverse(0, a), within_.row(0), p());
    return squares;
  }

  /// What the last `at` or `solve` adds to the coefficients that the residuals came from.
  [[nodiscard]] const simd::PackMatrix& step() const { return step_; }

  /// The estimates, with a ratio of at least `least`. A likelihood's maximum is the global one.
  Variances solve(const Mask& wanted, double least = 0) {
    const bool adjusted = method_ == VarianceMethod::adjusted_reml;
    // The adjusted likelihood rises at least up to a ratio of 2 / units.
    const Point first = at(adjusted ? 1 / layout_->units : least);
    const Pack seen = within_squares();
    const Pack squares = max(seen, least_share * first.squares + least_within_squares);
    within_[p()] += squares - seen;
    if (method_ == VarianceMethod::prasad_rao) {
      // Henderson's method III.
      const Pack unit = squares / layout_->within_freedom;
      const Pack area = max((first.squares - freedom() * unit) / first.loss, 0.0);
      at(area / unit);
      return {area, unit};
    }
    const Point best =
        at(highest_peak(any(squares > seen) ? at(first.ratio) : first, squares, wanted));
    const Pack unit = best.squares / freedom();
    return {best.ratio * unit, unit};
  }

  Point at(const Pack& ratio) {
    Point point{ratio, 0.0, 0.0, 0.0, 0.0};
    weigh(point);
    invert(information_, p(), 0, inverse_, pivots_);
    for (Index a = 0; a < p(); ++a) step_[a] = dot(inverse_.row(a), total_.row(0), p());
    point.squares = max(total_[p()] - dot(step_.row(0), total_.row(0), p()), least_squares);
    Pack decline = slope_[p()];
    for (Index a = 0; a < p(); ++a) {
      decline += step_[a] * (dot(change_.row(a), step_.row(0), p()) - 2.0 * slope_[a]);
      if (method_ == VarianceMethod::ml) continue;
      point.determinant += log(pivots_[a]);
      point.loss -= dot(change_.row(a), inverse_.row(a), p());
    }
    point.gain = max(freedom() * decline / point.squares, least_gain * point.loss);
    if (method_ == VarianceMethod::adjusted_reml) {
      point.determinant -= 2.0 * log(ratio);
      point.gain += 2.0 / ratio;
    }
    return point;
  }

 private:
  /// Floors that keep logs and ratios finite where the fit is exact. That within areas is the
  /// higher, so that it decides.
  static constexpr double least_squares = 1e-300;
  static constexpr double least_within_squares = 1e-290;
  static constexpr double least_gain = 1e-30;
  /// Above any deviance and any error.
  static constexpr double huge = 1e300;
  /// In log(ratio + offset). No weight changes by more than a fifth over it, so two roots that are
  /// closer enclose a peak of little height.
  static constexpr double shortest_stride = 0.2;
  /// It keeps a bracket narrow enough for the secant rule.
  static constexpr double longest_stride = 3;
  /// Even the shortest strides cover 86 powers of ten in this many.
  static constexpr int most_strides = 1000;
  /// About the rounding of loss / gain.
  static constexpr double root_tolerance = 1e-13;
  /// The rule takes under ten. A lane that goes on sees only rounding, and keeps its last point.
  static constexpr int most_secants = 60;

  [[nodiscard]] Index p() const { return layout_->coefficients(); }
  [[nodiscard]] double offset() const { return 1 / layout_->groups.back().size; }

  [[nodiscard]] double freedom() const {
    return layout_->units - (method_ == VarianceMethod::ml ? 0 : static_cast<double>(p())) -
           (method_ == VarianceMethod::adjusted_reml ? 2 : 0);
  }

  [[nodiscard]] Pack deviance(const Point& point) const {
    return freedom() * log(point.squares) + point.determinant;
  }

  /// The normal equations at the point's ratio, and minus their derivatives by it.
  void weigh(Point& point) {
    change_.fill(0.0);
    slope_.fill(0.0);
    total_ = within_;
    for (Index k = 0; k < p() * p(); ++k) information_[k] = layout_->within.data()[k];
    for (Index g = 0; const auto& group : layout_->groups) {
      const Pack spread = 1.0 + group.size * point.ratio;
      const Pack weight = group.size / spread;
      const Pack square = weight * weight;
      point.determinant += group.areas * log(spread);
      point.loss += group.areas * weight;
      for (Index k = 0; k < p() * p(); ++k) {
        information_[k] += group.between.data()[k] * weight;
        change_[k] += group.between.data()[k] * square;
      }
      const Pack* const sums = between_.row(g++);
      for (Index a = 0; a <= p(); ++a) {
        total_[a] += sums[a] * weight;
        slope_[a] += sums[a] * square;
      }
    }
  }

  /// An interval of ratios, with loss / gain - 1 at its ends. That is linear in a balanced design.
  struct Bracket {
    Pack old_ratio = 1.0;
    Pack old_value = -1.0;
    Pack ratio = 1.0;
    Pack value = 1.0;
    Mask open = Pack{0.0} > 0.0;
  };

  struct Best {
    Pack ratio;
    Pack deviance;
  };

  /// Walks up the ratios. Against log(ratio + offset), log(gain / loss) has a slope between -2 and
  /// 2, which says how far the next root is at least. The walk ends where even the residuals within
  /// areas alone would give a lower likelihood than one already seen.
  Pack highest_peak(Point here, const Pack& within_squares, Mask walking) {
    const Pack floor = freedom() * log(within_squares);
    const bool adjusted = method_ == VarianceMethod::adjusted_reml;
    Pack lowest = deviance(here);
    Best best{here.ratio, select(here.gain <= here.loss, lowest, huge)};
    Bracket bracket;
    for (int steps = 0; steps < most_strides && any(walking); ++steps) {
      const Pack stride =
          min(max(0.5 * abs(log(here.gain / here.loss)), shortest_stride), longest_stride);
      const Pack shift = adjusted ? 0.0 : offset();
      const Point next =
          at(select(walking, (here.ratio + shift) * exp(stride) - shift, here.ratio));
      const Mask peak = walking & (here.gain > here.loss) & (next.gain <= next.loss);
      if (any(peak & bracket.open)) refine(bracket, best);
      bracket = {select(peak, here.ratio, bracket.old_ratio),
                 select(peak, here.loss / here.gain - 1.0, bracket.old_value),
                 select(peak, next.ratio, bracket.ratio),
                 select(peak, next.loss / next.gain - 1.0, bracket.value), bracket.open | peak};
      here = next;
      lowest = min(deviance(here), lowest);
      walking = walking & ((here.gain > here.loss) | (floor + here.determinant < lowest));
    }
    refine(bracket, best);
    return best.ratio;
  }

  /// Closes each open bracket by Anderson and Bjorck's secant rule, and keeps the higher peak.
  void refine(Bracket& bracket, Best& best) {
    auto& [old_ratio, old_value, ratio, value, open] = bracket;
    for (int steps = 0; any(open); ++steps) {
      const Pack move = select(open, value * (old_ratio - ratio) / (value - old_value), 0.0);
      const Point point = at(ratio + move);
      const Pack found = point.loss / point.gain - 1.0;
      const Mask same_side = found * value > 0.0;
      const Pack shrink = 1.0 - found / value;
      old_ratio = select(same_side, old_ratio, ratio);
      old_value = select(same_side, old_value * select(shrink > 0.0, shrink, 0.5), value);
      ratio = point.ratio;
      value = found;
      const Pack tolerance = steps < most_secants ? root_tolerance : huge;
      const Mask done =
          open & !((abs(found) > tolerance) & (abs(move) > tolerance * (ratio + offset())));
      const Mask better = done & (deviance(point) < best.deviance);
      best = {select(better, ratio, best.ratio), select(better, deviance(point), best.deviance)};
      open = open & !done;
    }
  }

  const NestedLayout* layout_;
  VarianceMethod method_;
  simd::PackMatrix within_;
  simd::PackMatrix between_;
  simd::PackMatrix information_;
  simd::PackMatrix change_;
  simd::PackMatrix inverse_;
  simd::PackMatrix pivots_;
  simd::PackMatrix total_;
  simd::PackMatrix slope_;
  simd::PackMatrix step_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
