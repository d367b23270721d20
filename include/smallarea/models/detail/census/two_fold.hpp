#pragma once

#include <array>
#include <cstddef>
#include <limits>

#include <smallarea/core/complete_batch.hpp>
#include <smallarea/detail/optimise/climber.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/census/sample_design.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A sample's sufficient statistics in each lane, as residuals from a regression near the fitted
/// one.
struct CellSums {
  /// Each covariate, and then the residual, times the residual's deviation from its cell's mean.
  simd::PackMatrix within;
  simd::PackMatrix means;  ///< Of each cell.
};

/// The likelihood of the two-fold model (Marhuenda et al., 2017), in each lane. All is a function
/// of the ratios of the area and the subarea variance to the unit variance.
class TwoFoldSolver {
 public:
  using Pack = simd::Pack;

  /// With the coefficients and the unit variance at their best.
  struct Point {
    std::array<Pack, 2> ratios;  ///< Of the area and of the subarea.
    Pack squares = 0.0;          ///< The weighted residual sum of squares.
    Pack determinant = 0.0;      ///< The log determinant of the responses' covariance.
    Pack restriction = 0.0;      ///< That of the coefficients' information.
  };

  explicit TwoFoldSolver(const SampleDesign& design)
      : design_(&design),
        products_(p() + 1, p() + 1),
        inverse_(p(), p()),
        pivots_(p()),
        step_(p()),
        totals_(design.cells.areas(), p() + 2),
        row_(p() + 1) {}

  /// What the last `at` adds to the coefficients that the residuals came from, and their covariance
  /// over the unit variance.
  [[nodiscard]] const simd::PackMatrix& step() const { return step_; }
  [[nodiscard]] const simd::PackMatrix& inverse() const { return inverse_; }

  [[nodiscard]] double freedom(bool restricted) const {
    return static_cast<double>(design_->units() - (restricted ? p() : 0));
  }
  [[nodiscard]] Pack deviance(const Point& point, bool restricted) const {
    return (freedom(restricted) * log(point.squares)) + point.determinant +
           (restricted ? point.restriction : Pack{0.0});
  }

  Point at(const CellSums& sums, const std::array<Pack, 2>& ratios) {
    Point point{ratios};
    const NestedLayout& layout = design_->nested.layout;
    for (Index a = 0; a <= p(); ++a) products_(p(), a) = sums.within[a];
    each_pair(p(), [&](Index a, Index b) { products_(a, b) = layout.within(a, b); });
    for (const auto& group : layout.groups) {
      const Pack spread = 1.0 + group.size * ratios[1];
      const Pack weight = group.size / spread;
      point.determinant += group.areas * log(spread);
      each_pair(p(), [&](Index a, Index b) { products_(a, b) += group.between(a, b) * weight; });
    }
    for (Index area = 0; area < design_->cells.areas(); ++area) {
      if (design_->sampled(area)) point.determinant += add_area(sums, area, ratios);
    }
    each_pair(p(), [&](Index a, Index b) { products_(b, a) = products_(a, b); });
    invert(products_, p(), 0, inverse_, pivots_);
    for (Index a = 0; a < p(); ++a) {
      step_[a] = dot(inverse_.row(a), products_.row(p()), p());
      point.restriction += log(pivots_[a]);
    }
    point.squares = max(products_(p(), p()) - dot(step_.row(0), products_.row(p()), p()), 1e-300);
    return point;
  }

  /// The gradient of the log likelihood by the two ratios, and their information.
  struct Slopes {
    std::array<Pack, 2> gradient{0.0, 0.0};
    std::array<Pack, 3> information{0.0, 0.0, 0.0};  ///< Its lower triangle, row by row.
  };

  /// At the point of the last `at`.
  Slopes slopes(const CellSums& sums, const Point& point, bool restricted) {
    const Pack precision = freedom(restricted) / point.squares;
    // Half of what an effect's row of Z'V^-1 (X, r), in `row_`, adds to the gradient.
    const auto pull = [&] {
      const Pack residual = row_[p()] - dot(row_.row(0), step_.row(0), p());
      Pack total = precision * residual * residual;
      for (Index a = 0; restricted && a < p(); ++a)
        total += row_[a] * dot(inverse_.row(a), row_.row(0), p());
      return 0.5 * total;
    };
    Slopes found;
    std::array<Pack, 2> traces{0.0, 0.0};
    for (Index area = 0; area < design_->cells.areas(); ++area) {
      if (!design_->sampled(area)) continue;
      const Pack* const total = totals_.row(area);
      const Pack kept = 1.0 / (1.0 + point.ratios[0] * total[p() + 1]);
      const Pack share = point.ratios[0] * kept;
      for (Index a = 0; a <= p(); ++a) row_[a] = kept * total[a];
      found.gradient[0] += pull();
      Pack second = 0.0;
      Pack third = 0.0;
      each_cell(area, point.ratios[1], [&](Index cell, const Pack& weight) {
        for (Index a = 0; a < p(); ++a)
          row_[a] = weight * (design_->mean(cell)[a] - share * total[a]);
        row_[p()] = weight * (sums.means[cell] - share * total[p()]);
        found.gradient[1] += pull();
        second += weight * weight;
        third += weight * weight * weight;
      });
      const Pack own = kept * total[p() + 1];
      traces = {traces[0] + own, traces[1] + total[p() + 1] - share * second};
      found.information[0] += 0.5 * own * own;
      found.information[1] += 0.5 * kept * kept * second;
      found.information[2] += 0.5 * (second + share * (share * second * second - 2.0 * third));
    }
    // The unit variance is estimated too.
    const double lost = 0.5 / freedom(false);
    found.gradient = {found.gradient[0] - 0.5 * traces[0], found.gradient[1] - 0.5 * traces[1]};
    found.information[0] -= lost * traces[0] * traces[0];
    found.information[1] -= lost * traces[0] * traces[1];
    found.information[2] -= lost * traces[1] * traces[1];
    return found;
  }

  /// Climbs from the best point of a grid. A lane that fails has NaN for its squares.
  Point solve(const CellSums& sums, bool restricted, LaneMask wanted) {
    const auto start = best_of_grid(sums, restricted);
    constexpr double infinity = std::numeric_limits<double>::infinity();
    std::array<Climber, lanes> climbers;
    for_each_lane(wanted, [&](std::size_t lane) {
      climbers[lane] = Climber({simd::unpack(start[0])[lane], simd::unpack(start[1])[lane]},
                               {.upper = {infinity, infinity}}, climbing::arrived);
    });
    while (true) {
      Point point = at(sums, {simd::gather([&](std::size_t k) { return climbers[k].trial()[0]; }),
                              simd::gather([&](std::size_t k) { return climbers[k].trial()[1]; })});
      if (std::all_of(climbers.begin(), climbers.end(), [](auto& one) { return one.done(); })) {
        point.squares *=
            simd::gather([&](std::size_t k) { return climbers[k].failed() ? no_sample : 1; });
        return point;
      }
      const Slopes found = slopes(sums, point, restricted);
      const Pack value = -0.5 * deviance(point, restricted);
      for_each_lane(wanted, [&](std::size_t lane) {
        const auto own = [&](const Pack& pack) { return simd::unpack(pack)[lane]; };
        const auto& [area, both, subarea] = found.information;
        climbers[lane].tell(own(value), {own(found.gradient[0]), own(found.gradient[1])},
                            {{{own(area), own(both)}, {own(both), own(subarea)}}});
      });
    }
  }

 private:
  [[nodiscard]] Index p() const { return design_->p(); }

  template <class Action>
  static void each_pair(Index size, const Action& action) {
    for (Index a = 0; a < size; ++a) {
      for (Index b = 0; b <= a; ++b) action(a, b);
    }
  }

  /// Each sampled cell, with the precision of its mean given the area's effect.
  template <class Action>
  void each_cell(Index area, const Pack& ratio, const Action& action) const {
    for (Index cell = design_->cells.first(area); cell < design_->cells.end(area); ++cell) {
      const double size = design_->nested.size(cell);
      if (size > 0) action(cell, size / (1.0 + size * ratio));
    }
  }

  /// Returns the area's part of the determinant.
  Pack add_area(const CellSums& sums, Index area, const std::array<Pack, 2>& ratios) {
    Pack* const total = &totals_(area, 0);
    std::fill_n(total, p() + 2, Pack{0.0});
    each_cell(area, ratios[1], [&](Index cell, const Pack& weight) {
      const Pack residual = weight * sums.means[cell];
      for (Index a = 0; a < p(); ++a) {
        total[a] += design_->mean(cell)[a] * weight;
        products_(p(), a) += design_->mean(cell)[a] * residual;
      }
      products_(p(), p()) += residual * sums.means[cell];
      total[p()] += residual;
      total[p() + 1] += weight;
    });
    const Pack spread = 1.0 + ratios[0] * total[p() + 1];
    const Pack share = ratios[0] / spread;
    each_pair(p() + 1, [&](Index a, Index b) { products_(a, b) -= share * total[a] * total[b]; });
    return log(spread);
  }

  std::array<Pack, 2> best_of_grid(const CellSums& sums, bool restricted) {
    // Times a cell's mean size: from full shrinkage to nearly none.
    constexpr std::array steps{0.0, 0.3, 2.0, 15.0, 200.0};
    const double unit = design_->nested.layout.areas / design_->nested.layout.units;
    std::array<Pack, 2> best{0.0, 0.0};
    Pack lowest = std::numeric_limits<double>::infinity();
    for (const double area : steps) {
      for (const double subarea : steps) {
        const Pack value = deviance(at(sums, {area * unit, subarea * unit}), restricted);
        best = {select(value < lowest, area * unit, best[0]),
                select(value < lowest, subarea * unit, best[1])};
        lowest = min(value, lowest);
      }
    }
    return best;
  }

  const SampleDesign* design_;
  simd::PackMatrix products_;  // (X, r)' V^-1 (X, r).
  simd::PackMatrix inverse_;
  simd::PackMatrix pivots_;
  simd::PackMatrix step_;
  simd::PackMatrix totals_;  // Each area's weighted sum of its cells' (x, r, 1).
  simd::PackMatrix row_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
