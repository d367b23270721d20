#pragma once

#include <array>
#include <limits>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/fay_herriot/lane_profile.hpp>
#include <smallarea/models/detail/fay_herriot/tables.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Refits the Fay-Herriot model in each lane, in multiples of the tables' unit of variance.
///
/// A lane that has converged stands still while the others go on, so its result does not depend on
/// theirs.
class LaneSolver {
 public:
  using Pack = simd::Pack;
  using Mask = simd::Mask;

  explicit LaneSolver(const FayHerriotTables& tables)
      : tables_(&tables),
        profile_(tables.rows, is_restricted(tables.method)),
        bounds_(std::ssize(tables.lookouts)) {
    if (tables.curves) curves_.emplace(*tables.curves, tables.rows);
  }

  /// It holds the response, and says which areas are left out.
  LaneSums& sums() { return profile_.sums; }

  /// Replaces the starting `area_variance` with the estimate, and writes the coefficients of the
  /// basis. Returns the lanes whose result can be trusted; the others need the robust solver.
  Mask solve(Pack& area_variance, simd::PackMatrix& coordinates, const Mask& wanted) {
    Solution found = tables_->method == VarianceMethod::prasad_rao ? prasad_rao(coordinates)
                                                                   : newton(area_variance, wanted);
    area_variance = found.at + found.step;
    for (Index j = 0; j < profile_.p(); ++j)
      coordinates[j] =
          profile_.regression.coordinates[j] + found.step * profile_.regression.drift[j];
    if (!tables_->lookouts.empty()) found.sound = highest_peak(found);
    return found.sound;
  }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();
  /// Newton's method takes about three, and bisection under this many. The robust solver takes a
  /// lane that needs more.
  static constexpr int most_steps = 40;
  /// The last step is taken too, which leaves its square. A jackknife adds up m such errors.
  static constexpr double refit_tolerance = 1e-5;
  static constexpr double deletion_tolerance = 1e-6;
  /// What multiplies A + D while no point above the root is known: few steps then reach any scale.
  static constexpr double bracket_growth = 4;
  /// Of rival peaks. More would cost as much as the robust solver.
  static constexpr int most_checks = 8;
  /// Deviances that differ by less than this share are equal up to rounding.
  static constexpr double tie = 1e-9;
  /// Of the total sum of squares. A subtraction that leaves less has lost too many digits.
  static constexpr double least_residual_share = 1e-5;

  struct Solution {
    Pack at;    ///< The last point evaluated.
    Pack step;  ///< From there to the estimate.
    LanePoint point;
    Mask sound;
  };

  /// The estimating equation as `gap` = 0, with `gap` falling through the root at the rate
  /// `decline`.
  struct Equation {
    Pack gap;
    Pack decline;
  };

  [[nodiscard]] bool adjusted() const { return tables_->method == VarianceMethod::adjusted_reml; }
  [[nodiscard]] double freedom() const {
    return static_cast<double>(profile_.sums.areas() - profile_.p() -
                               (profile_.sums.leaves_out() ? 1 : 0));
  }

  LanePoint at(const Pack& area_variance, bool starting = false) {
    return curves_ && !profile_.sums.leaves_out()
               ? curves_->at(area_variance, starting, profile_.sums, profile_.regression)
               : profile_.at(area_variance);
  }

  /// What leaving an area out takes from a lookout's penalty: the log of its weight, and under REML
  /// of one less its leverage.
  [[nodiscard]] Pack left_out_penalty(const FayHerriotTables::Lookout& lookout) const {
    const Pack w = 1.0 / (lookout.area_variance + profile_.sums.left_out_variance());
    const Pack* const x = profile_.sums.left_out_row();
    Pack free = 1.0;
    for (Index a = 0; is_restricted(tables_->method) && a < profile_.p(); ++a)
      free -= w * x[a] * simd::dot(&lookout.inverse(0, a), x, profile_.p());
    return select(free > least_exact_freedom, log(w * free), -infinity);
  }

  Solution prasad_rao(simd::PackMatrix& scratch) {
    // The basis is orthonormal, so least squares is a projection.
    const Pack* const y = sums().response.row(0);
    const Pack total = dot(y, y, profile_.sums.areas());
    for (Index j = 0; j < profile_.p(); ++j) {
      Pack coordinate = 0.0;
      for (Index i = 0; i < profile_.sums.areas(); ++i)
        coordinate += tables_->rows.basis(i, j) * y[i];
      scratch[j] = coordinate;
    }
    const Pack squares = total - dot(scratch.row(0), scratch.row(0), profile_.p());
    const Pack a = max((squares - tables_->sampling_share) / freedom(), 0.0);
    const LanePoint point = at(a);
    return {a, 0.0, point, point.sound & (squares > least_residual_share * total)};
  }

  /// Each equation is solved as a ratio that is linear in A where the sampling variances are equal,
  /// which saves Newton's method about half its steps.
  [[nodiscard]] Equation equation(const LanePoint& point, const Pack& a) const {
    if (tables_->method == VarianceMethod::fay_herriot) {
      return {point.residual_squares - freedom(),
              freedom() * point.weighted_squares / point.residual_squares};
    }
    Pack gain = point.weighted_squares;
    Pack gain_decline = 2.0 * point.cubed_squares;
    if (adjusted()) {
      const Pack inverse = 1.0 / a;
      gain += 2.0 * inverse;
      gain_decline += 2.0 * inverse * inverse;
    }
    return {gain - point.loss, point.loss * gain_decline / gain - point.loss_decline};
  }

  /// Newton's method inside a bracket, which it bisects wherever a step would leave it.
  Solution newton(const Pack& start, const Mask& wanted) {
    const double tolerance = profile_.sums.leaves_out() ? deletion_tolerance : refit_tolerance;
    // The adjusted likelihood rises at least up to 2 / m.
    const double lowest = adjusted() ? 1 / static_cast<double>(profile_.sums.areas()) : 0;
    const double offset = adjusted() ? 0 : 1;
    Pack a = max(start, lowest);
    Pack low = -infinity;
    Pack high = infinity;
    for (int steps = 1;; ++steps) {
      const LanePoint point = at(a, steps == 1);
      const auto [gap, decline] = equation(point, a);
      const Mask rising = gap > 0.0;
      const Pack step = gap / decline;
      const Mask at_bound = (a <= 0.0) & (gap <= 0.0);
      const Mask done = at_bound | ((decline > 0.0) & (abs(step) <= tolerance * (a + offset)));
      if (steps == most_steps || !any(wanted & !done)) {
        return {a, select(at_bound, 0.0, max(step, -a)), point, wanted & done & point.sound};
      }
      low = select(rising, a, low);
      high = select(rising, high, a);
      const Pack proposed = max(a + step, lowest);
      const Mask inside = (decline > 0.0) & (proposed > low) & (proposed < high);
      const Pack middle = sqrt((low + offset) * (high + offset)) - offset;
      const Pack safe =
          select(low < 0.0, lowest, select(high < infinity, middle, bracket_growth * (a + offset)));
      a = select(done, a, select(inside, proposed, safe));
    }
  }

  /// The lanes in which no lookout has a higher likelihood than the peak that Newton's method
  /// found.
  ///
  /// Bounds from the sums at the peak usually show that at once. If not, the likelihood is
  /// evaluated at the most doubtful lookout, and the sums there tighten the bounds.
  Mask highest_peak(const Solution& found) {
    const Pack peak = deviance(found.point, found.at);
    const Pack bar = peak - tie * (abs(peak) + freedom());
    Mask sound = found.sound & (abs(peak) < infinity);
    for (Index k = 0; k < bounds_.size(); ++k) bounds_[k] = -infinity;
    Pack place = found.at;
    LanePoint point = found.point;
    for (int checks = 0;; ++checks) {
      const auto [doubtful, lowest] = tighten_bounds(point, place);
      const Mask open = sound & !(lowest >= bar);
      if (!any(open)) return sound;
      if (checks == most_checks) return sound & !open;
      place = select(open, doubtful, place);
      point = at(place);
      sound = sound & ((!open) | (point.sound & (deviance(point, place) >= bar)));
    }
  }

  [[nodiscard]] Pack deviance(const LanePoint& point, const Pack& a) const {
    return (curves_ && !profile_.sums.leaves_out() ? curves_->log_determinant()
                                                   : profile_.log_determinant()) +
           point.residual_squares - (adjusted() ? 2.0 * log(a) : 0.0);
  }

  struct Doubt {
    Pack area_variance;
    Pack bound;
  };

  /// At A + d, y'Py is the integral of 1 / (1 + d w) over a measure on the range of the weights w,
  /// and the three sums of squares at A are that measure's first moments. The Gauss-Radau rule with
  /// a node at the right end of the range bounds the integral from below.
  Doubt tighten_bounds(const LanePoint& point, const Pack& a) {
    const Pack heaviest = 1.0 / (a + 1.0);
    const Pack lightest = 1.0 / (a + tables_->largest_variance);
    const auto rule = [&](const Pack& end) {
      const Pack mass = end * point.residual_squares - point.weighted_squares;
      const Pack node = (end * point.weighted_squares - point.cubed_squares) / mass;
      return std::array<Pack, 3>{end, mass, min(max(node, lightest), heaviest)};
    };
    const auto above = rule(heaviest);
    const auto below = rule(lightest);
    Doubt doubt{a, infinity};
    Index k = 0;
    for (const auto& one : tables_->lookouts) {
      const double lookout = one.area_variance;
      const Pack penalty =
          profile_.sums.leaves_out() ? one.penalty + left_out_penalty(one) : one.penalty;
      const Pack d = lookout - a;
      const Mask up = d > 0.0;
      const Pack at_node = 1.0 + d * select(up, above[2], below[2]);
      const Pack squares = (point.residual_squares * at_node + d * select(up, above[1], below[1])) /
                           (at_node * (1.0 + d * select(up, above[0], below[0])));
      const Pack bound = bounds_[k] = max(squares + penalty, bounds_[k]);
      doubt = {select(bound < doubt.bound, lookout, doubt.area_variance), min(bound, doubt.bound)};
      ++k;
    }
    return doubt;
  }

  const FayHerriotTables* tables_;
  LaneProfile profile_;
  std::optional<CurveProfile> curves_;
  simd::PackMatrix bounds_;  ///< A lower bound of the deviance at each lookout.
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
