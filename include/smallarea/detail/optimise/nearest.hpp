#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/triangle.hpp>
#include <smallarea/detail/base/types.hpp>
#include <smallarea/detail/optimise/domain.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Finds the point of a domain that is nearest to one outside it, as an information matrix measures
/// distance.
///
/// It follows the central path of a logarithmic barrier, which no change of units alters, and then
/// puts what is within a millionth of a standard error of the boundary exactly on it.
class NearestPoint {
 public:
  NearestPoint(const Domain& domain, const Cholesky& information)
      : covariance_(information.inverse()) {
    for (Domain::Bound bound : domain.bounds) {
      indices_.push_back(std::exchange(bound.index, std::ssize(indices_)));
      domain_.bounds.push_back(bound);
    }
    for (const auto& [first, size] : domain.blocks) {
      domain_.blocks.push_back({static_cast<Index>(indices_.size()), size});
      for (Index k = 0; k < triangle_size(size); ++k) indices_.push_back(first + k);
    }
    // The free parameters follow the others linearly, so the search leaves them out.
    ColumnMatrix marginal(size(), size());
    for (Index a = 0; a < size(); ++a) {
      for (Index b = 0; b < size(); ++b) marginal(a, b) = covariance_(index(a), index(b));
    }
    error_ = marginal.diagonal().cwiseSqrt();
    metric_ = Cholesky(marginal).inverse();
  }

  /// Moves `target` into the domain, which holds `inside`. Says whether it ends on the boundary.
  bool pull_in(Eigen::VectorXd& target, const Eigen::VectorXd& inside) const {
    const Eigen::VectorXd centre = constrained(target);
    Eigen::VectorXd at = interior_near(constrained(inside));
    follow_path(centre, at);
    const bool on_boundary = snap(at);
    const Eigen::VectorXd force = times(metric_, at - centre);
    for (Index a = 0; a < size(); ++a) target += force[a] * covariance_.col(index(a));
    for (Index a = 0; a < size(); ++a) target[index(a)] = at[a];
    return on_boundary;
  }

 private:
  /// In standard errors. No inference can tell a point this near from one on the boundary.
  static constexpr double reach = 1e-6;
  /// The path stays within the root of the barrier's weight of a bound that holds, so this ends it
  /// within reach.
  static constexpr double last_weight = 0.1 * reach * reach;
  /// The path is nearly straight, so that one step along its tangent follows a large fall of the
  /// weight.
  static constexpr double weight_fall = 100;
  /// Newton's squared decrement over the weight, below which his method converges quadratically on
  /// a barrier.
  static constexpr double centred_decrement = 0.25;
  /// A step must fit this many times, so that it never ends on the boundary. The excess is less
  /// than the hundredth that a step along the tangent leaves.
  static constexpr double clearance = 1.003;
  /// If less of a step fits, the point is on the boundary up to rounding.
  static constexpr double shortest_share = 1e-6;
  /// The weight falls about ten times, with a few steps for each.
  static constexpr int most_steps = 200;

  [[nodiscard]] Index size() const { return std::ssize(indices_); }
  [[nodiscard]] Index index(Index k) const { return indices_[static_cast<std::size_t>(k)]; }

  [[nodiscard]] Eigen::VectorXd constrained(const Eigen::VectorXd& all) const {
    Eigen::VectorXd part(size());
    for (Index a = 0; a < size(); ++a) part[a] = all[index(a)];
    return part;
  }

  [[nodiscard]] Eigen::VectorXd interior_near(Eigen::VectorXd at) const {
    for (const auto& [k, lower, upper] : domain_.bounds) {
      const double margin = std::min(error_[k], (upper - lower) / 4);
      at[k] = std::clamp(at[k], lower + margin, upper - margin);
    }
    for (const Domain::Block& block : domain_.blocks) {
      for_each_in_triangle(block.size, [&](Index k, Index a, Index b) {
        if (a == b) at[block.first + k] += error_[block.first + k];
      });
    }
    return at;
  }

  /// Adds the barrier's gradient and Hessian, each with a weight of its own.
  void add_barrier(const Eigen::VectorXd& at, double push, Eigen::VectorXd& gradient,
                   double stiffness, ColumnMatrix& hessian) const {
    for (const auto& [k, lower, upper] : domain_.bounds) {
      const double below = 1 / (at[k] - lower);
      const double above = 1 / (upper - at[k]);
      gradient[k] += push * (above - below);
      hessian(k, k) += stiffness * (below * below + above * above);
    }
    for (const auto& [first, rows] : domain_.blocks) {
      const ColumnMatrix inverse = Cholesky(from_triangle(&at[first], rows)).inverse();
      add_traces(inverse, -push, &gradient[first]);
      add_double_traces(inverse, stiffness, hessian, first, first);
    }
  }

  void follow_path(const Eigen::VectorXd& centre, Eigen::VectorXd& at) const {
    Eigen::VectorXd step = at - centre;
    double weight = std::max(1.0, quadratic_form(metric_, step.data()));
    double previous = weight;
    Cholesky newton;
    for (int steps = 0; steps < most_steps; ++steps) {
      // Just after the weight has fallen, the old Hessian gives the tangent of the path.
      Eigen::VectorXd gradient = times(metric_, at - centre);
      ColumnMatrix hessian = metric_;
      add_barrier(at, weight, gradient, previous, hessian);
      newton.factor(hessian);
      if (!newton.definite()) return;  // Rounding hides what is left of the way to the boundary.
      step = newton.solve(-gradient);
      const bool centred = previous == weight && -gradient.dot(step) < centred_decrement * weight;
      double length = 1;
      while (length > shortest_share &&
             !domain_.strictly_contains(at + (clearance * length) * step))
        length /= 2;
      if (length <= shortest_share) return;
      at += length * step;
      if (centred && weight <= last_weight) return;
      previous = weight;
      if (centred) weight = std::max(weight / weight_fall, last_weight);
    }
  }

  bool snap(Eigen::VectorXd& at) const {
    bool snapped = false;
    for (const auto& [k, lower, upper] : domain_.bounds) {
      for (const double end : {lower, upper}) {
        if (std::abs(at[k] - end) >= reach * error_[k]) continue;
        at[k] = end;
        snapped = true;
      }
    }
    for (const auto& [first, rows] : domain_.blocks) {
      const Eigen::VectorXd unit = from_triangle(&error_[first], rows).diagonal().cwiseSqrt();
      const ColumnMatrix units = times(unit, unit.transpose());
      const Cholesky part =
          Cholesky::pivoted(from_triangle(&at[first], rows).cwiseQuotient(units), reach);
      if (part.definite()) continue;
      to_triangle(times(part.root(), part.root().transpose()).cwiseProduct(units), &at[first]);
      snapped = true;
    }
    return snapped;
  }

  ColumnMatrix covariance_;
  std::vector<Index> indices_;  // The constrained parameters, to which the members below refer.
  Domain domain_;
  Eigen::VectorXd error_;
  ColumnMatrix metric_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
