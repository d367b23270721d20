#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <numbers>

#include <smallarea/detail/optimise/line_search.hpp>
#include <smallarea/models/detail/census/scale.hpp>
#include <smallarea/models/detail/census/two_fold.hpp>
#include <smallarea/models/detail/nested_error/solver.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Estimates the scale, the variances and the coefficients in each lane.
class SampleFitter {
 public:
  using Pack = simd::Pack;

  struct Variances {
    Pack area = 0.0;
    Pack subarea = 0.0;
    Pack unit = 1.0;
    Pack deviance = 0.0;  ///< Only in the search for a scale.
  };

  explicit SampleFitter(const SampleDesign& design)
      : design_(&design),
        own_(design.nested.layout, design.method),
        restricted_(design.nested.layout, VarianceMethod::reml),
        two_fold_(design),
        sums_{simd::PackMatrix(p() + 1), simd::PackMatrix(design.cells.size())},
        coordinates_(p()),
        residuals_(design.units()),
        logs_(design.scale.estimated() ? design.units() : 0),
        products_(p(), p()),
        inverse_(p(), p()),
        pivots_(p()),
        totals_(p()) {}

  /// Those of the last `fit`, in the design's basis.
  [[nodiscard]] const simd::PackMatrix& coordinates() const { return coordinates_; }

  Variances fit(const simd::PackMatrix& scaled, LaneMask wanted) {
    const Variances found = solve(scaled, false, wanted);
    if (design_->weighted) {
      weigh(found);
    } else {
      const simd::PackMatrix& step = design_->cells.nested() ? two_fold_.step() : own_.step();
      for (Index a = 0; a < p(); ++a) coordinates_[a] += step[a];
    }
    return found;
  }

  /// The scale with the highest restricted likelihood, given its Jacobian. It writes the responses
  /// on that scale, and the lanes in which it is at an end of its range.
  LaneScale choose_scale(const simd::PackMatrix& response, LaneMask wanted,
                         simd::PackMatrix& scaled, LaneMask& at_end) {
    least_ = most_ = response[0];
    const LaneScale any = scale_at(0.0);
    for (Index unit = 0; unit < design_->units(); ++unit) {
      least_ = min(least_, response[unit]);
      most_ = max(most_, response[unit]);
      if (any.form == LaneScale::Form::power) logs_[unit] = any.log_of(response[unit]);
    }
    const Pack place = lowest_place(
        [&](const Pack& trial, LaneMask live) {
          const Pack log_jacobian = rescale(scale_at(trial), response, scaled);
          return solve(scaled, true, live).deviance - (2 * two_fold_.freedom(true) * log_jacobian);
        },
        wanted);
    at_end = simd::to_lanes((place <= 0.0) | (place >= 1.0));
    rescale(scale_at(place), response, scaled);
    return scale_at(place);
  }

  /// Takes the residuals from least squares, which keeps the digits of all that follows.
  const CellSums& summarise(const simd::PackMatrix& scaled) {
    coordinates_.fill(0.0);
    for (Index unit = 0; unit < design_->units(); ++unit) {
      for (Index a = 0; a < p(); ++a) coordinates_[a] += design_->row(unit)[a] * scaled[unit];
    }
    sums_.within.fill(0.0);
    for (const Index cell : design_->nested.sampled) {
      Pack mean = 0.0;
      for (Index unit = design_->first(cell); unit < design_->end(cell); ++unit) {
        residuals_[unit] = scaled[unit] - simd::dot(design_->row(unit), coordinates_.row(0), p());
        mean += residuals_[unit];
      }
      sums_.means[cell] = mean = mean / design_->nested.size(cell);
      const double* const centre = design_->nested.sample_mean(cell);
      for (Index unit = design_->first(cell); unit < design_->end(cell); ++unit) {
        const Pack deviation = residuals_[unit] - mean;
        for (Index a = 0; a < p(); ++a)
          sums_.within[a] += (design_->row(unit)[a] - centre[a]) * deviation;
        sums_.within[p()] += deviation * deviation;
      }
    }
    return sums_;
  }

  /// The one-fold solver, with the statistics of the last `summarise`.
  NestedSolver& loaded(bool restricted) {
    NestedSolver& solver = restricted ? restricted_ : own_;
    solver.clear();
    std::copy_n(sums_.within.row(0), p() + 1, solver.within());
    for (const Index cell : design_->nested.sampled)
      solver.add_mean(design_->nested.group(cell), design_->nested.sample_mean(cell),
                      sums_.means[cell]);
    return solver;
  }

 private:
  static constexpr std::size_t grid = 11;
  /// Below this share of the range, the likelihood's rounding hides its peak.
  static constexpr double tolerance = 1e-7;

  [[nodiscard]] Index p() const { return design_->p(); }

  Variances solve(const simd::PackMatrix& scaled, bool searching, LaneMask wanted) {
    summarise(scaled);
    if (design_->cells.nested()) {
      const bool restricted = searching || design_->method == VarianceMethod::reml;
      const auto point = two_fold_.solve(sums_, restricted, wanted);
      const Pack unit = point.squares / two_fold_.freedom(restricted);
      return {point.ratios[0] * unit, point.ratios[1] * unit, unit,
              two_fold_.deviance(point, restricted) + (0.0 * unit)};
    }
    NestedSolver& solver = loaded(searching);
    const auto [area, unit] = solver.solve(simd::to_mask(wanted));
    if (!searching) return {area, 0.0, unit};
    return {area, 0.0, unit,
            (two_fold_.freedom(true) * log(unit)) + solver.at(area / unit).determinant};
  }

  /// You and Rao's (2002) estimating equation, in which the weights keep their sizes.
  void weigh(const Variances& variances) {
    totals_.fill(0.0);
    for (Index k = 0; k < p() * p(); ++k) products_[k] = design_->within.data()[k];
    for (const Index cell : design_->nested.sampled) {
      const double* const centre = design_->mean(cell);
      const Pack shrinkage =
          variances.unit / (variances.unit + design_->effective_size[cell] * variances.area);
      Pack total = 0.0;
      for (Index unit = design_->first(cell); unit < design_->end(cell); ++unit) {
        const Pack term = design_->weights[unit] * residuals_[unit];
        for (Index a = 0; a < p(); ++a) totals_[a] += (design_->row(unit)[a] - centre[a]) * term;
        total += term;
      }
      for (Index a = 0; a < p(); ++a) {
        totals_[a] += centre[a] * shrinkage * total;
        for (Index b = 0; b < p(); ++b)
          products_(a, b) += (design_->cell_weights[cell] * centre[a] * centre[b]) * shrinkage;
      }
    }
    invert(products_, p(), 0, inverse_, pivots_);
    for (Index a = 0; a < p(); ++a) coordinates_[a] += dot(inverse_.row(a), totals_.row(0), p());
  }

  /// From 0 to 1, lambda goes from 0 to 2, and the least shifted response from a 10,000th of the
  /// responses' range to all of it.
  [[nodiscard]] LaneScale scale_at(const Pack& place) const {
    return {design_->scale, 2.0 * place,
            ((most_ - least_) * exp((4 * std::numbers::ln10) * (place - 1.0))) - least_};
  }

  /// Returns the mean log of the transformation's slope.
  Pack rescale(const LaneScale& scale, const simd::PackMatrix& response,
               simd::PackMatrix& scaled) const {
    const bool power = scale.form == LaneScale::Form::power;
    Pack total = 0.0;
    for (Index unit = 0; unit < design_->units(); ++unit) {
      const Pack logarithm = power ? logs_[unit] : scale.log_of(response[unit]);
      scaled[unit] = scale.from_log(logarithm);
      total += logarithm;
    }
    return (power ? scale.lambda - 1.0 : Pack{-1.0}) * total /
           static_cast<double>(design_->units());
  }

  /// The global minimum between 0 and 1: every dip of a grid is followed to its bottom.
  template <class Function>
  static Pack lowest_place(const Function& function, LaneMask wanted) {
    using Point = LineSearch::Point;
    std::array<std::array<Point, grid>, lanes> seen{};
    for (std::size_t k = 0; k < grid; ++k) {
      const double place = static_cast<double>(k) / (grid - 1);
      const auto values = simd::unpack(function(place, wanted));
      for (std::size_t lane = 0; lane < lanes; ++lane) seen[lane][k] = {place, values[lane]};
    }
    std::array<Point, lanes> best{};
    best.fill({no_sample, std::numeric_limits<double>::infinity()});
    std::array<LineSearch, lanes> searches{};
    std::array<std::size_t, lanes> next{};
    const auto move_on = [&](std::size_t lane) {
      for (std::size_t& k = next[lane]; searches[lane].done() && k < grid; ++k) {
        const Point& low = seen[lane][k - (k > 0 ? 1 : 0)];
        const Point& high = seen[lane][std::min(k + 1, grid - 1)];
        if (seen[lane][k].value <= std::min(low.value, high.value))
          searches[lane] = LineSearch(low, seen[lane][k], high, tolerance);
      }
      wanted[lane] = !searches[lane].done();
    };
    for (for_each_lane(wanted, move_on); wanted.any(); for_each_lane(wanted, move_on)) {
      const auto values = simd::unpack(
          function(simd::gather([&](std::size_t k) { return searches[k].trial(); }), wanted));
      for_each_lane(wanted, [&](std::size_t lane) {
        searches[lane].tell(values[lane]);
        if (searches[lane].best().value < best[lane].value) best[lane] = searches[lane].best();
      });
    }
    return simd::gather([&](std::size_t k) { return best[k].at; });
  }

  Pack least_ = 0.0;
  Pack most_ = 1.0;
  const SampleDesign* design_;
  NestedSolver own_;
  NestedSolver restricted_;
  TwoFoldSolver two_fold_;
  CellSums sums_;
  simd::PackMatrix coordinates_;
  simd::PackMatrix residuals_;
  simd::PackMatrix logs_;
  simd::PackMatrix products_;
  simd::PackMatrix inverse_;
  simd::PackMatrix pivots_;
  simd::PackMatrix totals_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
