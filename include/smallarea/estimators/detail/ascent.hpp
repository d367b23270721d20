#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/estimators/detail/variance_step.hpp>
#include <smallarea/policies/detail/jet.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// What one area's data say, roughly, on the scale of the link.
struct RoughArea {
  Index area = 0;
  Landmark peak;
  double variance_factor = 1;  ///< The linking density's, at the peak.
};

/// A sum over areas of terms that depend on the area's location and on the area variance.
struct Objective {
  const Design* design = nullptr;
  std::vector<RoughArea> areas{};
  std::function<Jet(Index area, double location, double area_variance)> term{};
  Range variance{.lower = 0};  ///< The lower end is attained; the upper is not.
  double longest_move = std::numeric_limits<double>::infinity();  ///< Of a location, in one step.
  bool adjusted = false;  ///< Add the log of the area variance.
};

/// Maximises an `Objective` by Newton's method with a line search, in the design's basis.
class Ascent {
 public:
  /// A point, with the Newton step from it.
  struct Point {
    Eigen::VectorXd coordinates;
    double variance = 0;
    double value = 0;
    ColumnMatrix information{};       ///< Of the coordinates, at this variance.
    Eigen::VectorXd step{};           ///< Of the coordinates, at this variance.
    Eigen::VectorXd drift{};          ///< How their optimum moves with the variance.
    VarianceSlope<double> profile{};  ///< With the coordinates at their best.
    bool informative = false;  ///< False where the objective is all but flat in some coefficient.
  };

  explicit Ascent(Objective objective) : objective_(std::move(objective)) {}

  /// The peak that lies uphill of `start`.
  [[nodiscard]] Estimate<AreaParameters> from(const AreaParameters& start) const {
    double variance = std::max(start.area_variance, objective_.variance.lower);
    if (objective_.adjusted && variance == 0) variance = smallest_noise();
    return finish(climb(at(design().to_basis(start.coefficients), variance), true, tolerance));
  }

  /// The highest peak: the profile on a grid of variances, and a climb from each of the grid's
  /// peaks.
  [[nodiscard]] Estimate<AreaParameters> global() const {
    auto [coordinates, top] = rough_fit();
    const double offset = grid_offset * smallest_noise();
    const double lowest =
        std::max(objective_.variance.lower,
                 objective_.adjusted ? offset / static_cast<double>(objective_.areas.size()) : 0);
    std::vector<Point> grid;
    for (double variance = std::max(top, 2 * lowest);;) {
      if (auto point = climb(at(coordinates, variance), false, grid_tolerance)) {
        coordinates = point->coordinates;
        grid.push_back({coordinates, variance, point->value});
      }
      if (variance == lowest) break;
      variance = std::max(((variance + offset) / grid_ratio) - offset, lowest);
    }
    std::optional<Point> best;
    for (std::size_t k = 0; k < grid.size(); ++k) {
      if (k > 0 && grid[k].value < grid[k - 1].value) continue;
      if (k + 1 < grid.size() && grid[k].value < grid[k + 1].value) continue;
      auto peak = climb(at(grid[k].coordinates, grid[k].variance), true, tolerance);
      if (!peak) return finish(peak);  // It may be the highest.
      if (!best || peak->value > best->value) best = std::move(peak);
    }
    return finish(best);
  }

  /// The best coefficients at one variance.
  [[nodiscard]] std::optional<Point> at_variance(const Eigen::VectorXd& start,
                                                 double variance) const {
    return climb(at(start, variance), false, tolerance);
  }

  /// Least squares on the areas' peaks, and a variance that is surely too large.
  [[nodiscard]] std::pair<Eigen::VectorXd, double> rough_fit() const {
    ColumnMatrix rows(std::ssize(objective_.areas), design().coefficients());
    Eigen::VectorXd residual(rows.rows());
    Index row = 0;
    for (const RoughArea& one : objective_.areas) {
      rows.row(row) = design().basis().row(one.area);
      residual[row++] = one.peak.at;
    }
    const ThinQr qr(rows);
    Eigen::VectorXd coordinates = qr.solve(qr.project_out(residual));
    double top = smallest_noise();
    row = 0;
    for (const RoughArea& one : objective_.areas)
      top = std::max(top, std::pow(residual[row++], 2) / one.variance_factor);
    return {std::move(coordinates), std::min(2 * top, highest_start * objective_.variance.upper)};
  }

  struct Observed {
    double value = 0;
    ColumnMatrix covariance;  ///< Of the coefficients.
    /// About the area variance. It is 0 at the bound, and where the profile is not concave.
    double information = 0;
  };

  /// The value, and what the observed information says.
  [[nodiscard]] Observed observed_at(const AreaParameters& parameters) const {
    const Point point = at(design().to_basis(parameters.coefficients), parameters.area_variance);
    const Index p = design().coefficients();
    const ColumnMatrix upper = Cholesky(point.information).root().transpose();
    ColumnMatrix factor = ColumnMatrix::Zero(p, p + 1);
    for (Index j = 0; j < p; ++j) factor.col(j) = solve_upper(upper, Eigen::VectorXd::Unit(p, j));
    const bool curved = point.variance > objective_.variance.lower && point.profile.curvature > 0;
    if (curved) factor.col(p) = point.drift / std::sqrt(point.profile.curvature);
    return {point.value, design().covariance_from_basis(factor),
            curved ? point.profile.curvature : 0};
  }

  [[nodiscard]] double smallest_noise() const {
    double least = largest_noise * objective_.variance.upper;
    for (const RoughArea& one : objective_.areas)
      least = std::min(least, one.peak.scale * one.peak.scale / one.variance_factor);
    return least;
  }

 private:
  /// The last step is taken too, which leaves about its square.
  static constexpr double tolerance = 1e-6;
  /// For a smaller move, the objective's change is lost in its rounding.
  static constexpr double quadratic = 1e-4;
  /// Newton's steps shrink far faster than by this ratio, unless they are noise.
  static constexpr double stalled = 0.9;
  /// A climb takes tens at most. One that goes on has no peak to reach.
  static constexpr int most_steps = 200;
  /// What divides a step that went downhill. Each try costs a quadrature for every area, so it is
  /// more than 2.
  static constexpr double backtrack = 3;
  /// Between neighbours of the grid, in variance plus offset. An area's term changes little over
  /// it, so a peak shows in its neighbours.
  static constexpr double grid_ratio = 1.6;
  /// As a share of the smallest sampling variance, below which the likelihood is nearly linear.
  static constexpr double grid_offset = 0.25;
  /// The grid only ranks its points, and their values have the square of this error.
  static constexpr double grid_tolerance = 1e-3;
  /// As a share of the variance's upper end, at which the density does not exist.
  static constexpr double highest_start = 0.9;
  /// As a share of that end too. It keeps the offsets small beside the range of the variance.
  static constexpr double largest_noise = 0.25;
  /// The share of the usual information that is first added to one that is not definite. It grows
  /// until it swamps any other: by 1e11 in all.
  static constexpr double first_leaning = 0.1;
  static constexpr double leaning_growth = 4;
  static constexpr int most_leanings = 20;

  [[nodiscard]] const Design& design() const { return *objective_.design; }

  [[nodiscard]] Estimate<AreaParameters> finish(const std::optional<Point>& peak) const {
    if (!peak) return {{}, Status::failed};
    return {{design().from_basis(peak->coordinates), peak->variance},
            peak->variance > objective_.variance.lower ? Status::converged : Status::boundary};
  }

  [[nodiscard]] Point at(Eigen::VectorXd coordinates, double variance) const {
    const Index p = design().coefficients();
    const Eigen::VectorXd locations = design().basis() * coordinates;
    Point point{std::move(coordinates), variance, 0, ColumnMatrix::Zero(p, p)};
    ColumnMatrix usual = point.information;  // What areas that fit the model would give.
    Eigen::VectorXd gradient = Eigen::VectorXd::Zero(p);
    Eigen::VectorXd cross = gradient;
    Eigen::VectorXd x(p);
    for (const RoughArea& one : objective_.areas) {
      const Jet term = objective_.term(one.area, locations[one.area], variance);
      const double weight = 1 / (variance * one.variance_factor + one.peak.scale * one.peak.scale);
      x = design().basis().row(one.area);
      for (Index j = 0; j < p; ++j) {
        point.information.col(j) -= (term.location_location * x[j]) * x;
        usual.col(j) += (weight * x[j]) * x;
      }
      gradient += term.location * x;
      cross += term.location_variance * x;
      point.value += term.value;
      point.profile.score += term.variance;
      point.profile.curvature -= term.variance_variance;
      point.profile.precision += weight * one.variance_factor;
      point.profile.expected_curvature += std::pow(weight * one.variance_factor, 2) / 2;
    }
    if (objective_.adjusted) {
      point.value += std::log(variance);
      point.profile.adjust(variance);
    }

    // Where the objective is not concave in the coefficients, the step leans toward the gradient.
    Cholesky cholesky(point.information);
    const Cholesky of_usual(usual);
    point.informative = cholesky.definite();
    for (Index j = 0; j < p; ++j)
      point.informative =
          point.informative && std::pow(cholesky.root()(j, j), 2) >
                                   flat_information * std::pow(of_usual.root()(j, j), 2);
    for (int k = 0; k < most_leanings && (!cholesky.definite() || (k == 0 && !point.informative));
         ++k) {
      point.information += (first_leaning * std::pow(leaning_growth, k)) * usual;
      cholesky.factor(point.information);
    }
    point.step = cholesky.solve(gradient);
    point.drift = cholesky.solve(cross);
    point.profile.score += cross.dot(point.step);
    point.profile.curvature -= cross.dot(point.drift);
    return point;
  }

  /// It goes at most half way to the upper end, which is not attained.
  [[nodiscard]] double variance_step(const Point& point) const {
    const double offset = objective_.adjusted ? 0 : smallest_noise();
    const double lowest =
        std::max(objective_.variance.lower,
                 ((point.variance + offset) * (1 - deepest_variance_fall)) - offset);
    return std::min(point.profile.step(lowest - point.variance).change,
                    (objective_.variance.upper - point.variance) / 2);
  }

  struct Move {
    Eigen::VectorXd coordinates;
    double variance = 0;
    double size = 0;     ///< In units of what the data can resolve.
    double longest = 0;  ///< The largest change of a location.
  };

  [[nodiscard]] Move move_from(const Point& point, bool free_variance) const {
    Move move{point.step};
    if (free_variance) {
      move.variance = variance_step(point);
      move.coordinates += move.variance * point.drift;
      move.size =
          std::abs(move.variance) / (objective_.adjusted ? point.variance : point.profile.scale());
    }
    const Eigen::VectorXd changes = design().basis() * move.coordinates;
    for (const RoughArea& one : objective_.areas) {
      const double change = std::abs(changes[one.area]);
      move.longest = std::max(move.longest, change);
      move.size = std::max(move.size, change / std::sqrt(point.variance * one.variance_factor +
                                                         one.peak.scale * one.peak.scale));
    }
    return move;
  }

  [[nodiscard]] std::optional<Point> climb(Point point, bool free_variance,
                                           double precision) const {
    double last_size = std::numeric_limits<double>::infinity();
    for (int steps = 0; steps < most_steps; ++steps) {
      if (!std::isfinite(point.value + point.profile.score + point.step.sum())) break;
      const Move move = move_from(point, free_variance);
      const auto variance_at = [&](double length) {
        const double variance = point.variance + (length * move.variance);
        // A full step to the bound must land on it.
        return length == 1 && move.variance == objective_.variance.lower - point.variance
                   ? objective_.variance.lower
                   : variance;
      };
      // Steps that are tiny and no longer shrink have reached the noise of the derivatives.
      if (move.size < precision || (move.size < quadratic && move.size > stalled * last_size)) {
        if (!point.informative) break;
        point.coordinates += move.coordinates;
        point.variance = variance_at(1);
        return point;
      }
      last_size = move.size;
      for (double length = std::min(1.0, objective_.longest_move / move.longest);;) {
        Point next = at(point.coordinates + length * move.coordinates, variance_at(length));
        if (next.value >= point.value || length * move.size < quadratic) {
          point = std::move(next);
          break;
        }
        length /= backtrack;
      }
    }
    return std::nullopt;
  }

  Objective objective_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
