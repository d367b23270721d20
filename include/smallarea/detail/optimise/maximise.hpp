#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/base/types.hpp>
#include <smallarea/detail/optimise/domain.hpp>
#include <smallarea/detail/optimise/nearest.hpp>
#include <smallarea/detail/optimise/status.hpp>

namespace smallarea::detail {

/// A log likelihood at one point. The value is not finite where the likelihood does not exist.
struct Slope {
  double value = -std::numeric_limits<double>::infinity();
  Eigen::VectorXd gradient{};
  Eigen::MatrixXd information{};  ///< Positive definite. It may be left out unless it is asked for.
};

/// A log likelihood over a domain.
struct Surface {
  std::function<void(const Eigen::VectorXd& at, bool with_information, Slope& slope)> evaluate;
  Domain domain{};
  bool observed = false;  ///< The information is minus the Hessian, at least near a peak.
  bool adjusted = false;  ///< It may level off as variances grow, and then has no peak.
  /// The value and the gradient are separate approximations, which may disagree within this squared
  /// distance of a peak. There the gradient decides.
  double blur = 1e-6;
};

struct Peak {
  Eigen::VectorXd at{};
  double value = -std::numeric_limits<double>::infinity();
  Status status = Status::failed;
};

/// The update of Broyden, Fletcher, Goldfarb and Shanno, damped so that it stays positive definite.
///
/// Beside a peak on the boundary the surface may curve upward. Learning that would make the matrix
/// singular, so an update is dropped if it leaves any direction under a hundredth of `anchor`.
inline void learn_curvature(Eigen::MatrixXd& information, const Eigen::VectorXd& step,
                            Eigen::VectorXd decline, const Eigen::MatrixXd& anchor) {
  const Eigen::VectorXd expected = times(information, step);
  const double curvature = expected.dot(step);
  const double seen = decline.dot(step);
  if (curvature <= 0) return;
  if (seen < 0.2 * curvature)
    decline = expected + (0.8 * curvature / (curvature - seen)) * (decline - expected);
  Eigen::MatrixXd learnt = information;
  add_outer(learnt, -1 / curvature, expected.data());
  add_outer(learnt, 1 / decline.dot(step), decline.data());
  if (Cholesky(learnt - 0.01 * anchor).definite()) information = std::move(learnt);
}

/// Each variance, as a matrix of one row, and each covariance.
inline std::vector<Domain::Block> variances_of(const Domain& domain) {
  std::vector<Domain::Block> blocks = domain.blocks;
  for (const Domain::Bound& bound : domain.bounds) {
    if (bound.lower == 0 && std::isinf(bound.upper)) blocks.push_back({bound.index, 1});
  }
  return blocks;
}

/// Whether the surface falls when the variances grow a hundredfold: each alone, and all but each.
inline bool falls_off(const Surface& surface, const Eigen::VectorXd& at, double value) {
  const std::vector<Domain::Block> all = variances_of(surface.domain);
  Slope slope;
  for (std::size_t trial = 0; trial < 2 * all.size(); ++trial) {
    Eigen::VectorXd far = at;
    for (std::size_t k = 0; k < all.size(); ++k) {
      if ((k == trial / 2) == (trial % 2 == 0))
        far.segment(all[k].first, triangle_size(all[k].size)) *= 100;
    }
    if (far == at) continue;
    surface.evaluate(far, false, slope);
    if (slope.value > value - 1e-3) return false;
  }
  return true;
}

/// The end of a climb. It is no peak if an adjusted likelihood has only levelled off.
inline Peak peak_at(const Surface& surface, const Eigen::VectorXd& at, double value,
                    bool on_boundary) {
  if (surface.adjusted && !falls_off(surface, at, value)) return {};
  return {at, value, on_boundary ? Status::boundary : Status::converged};
}

/// Shortens the step from `at` to `target` until the surface rises enough, and evaluates it there.
/// Returns the share of the step that is left: 0 if none will do.
inline double search_line(const Surface& surface, const Eigen::VectorXd& at, double value,
                          double distance, bool with_information, Eigen::VectorXd& target,
                          Slope& there) {
  const double rise = distance < surface.blur ? -1 : 1e-4 * distance;
  for (double length = 1; length > 1e-10; length /= 3) {
    surface.evaluate(target, with_information, there);
    if (std::isfinite(there.value) && there.value >= value + length * rise) return length;
    target = at + (target - at) / 3;
  }
  return 0;
}

/// Climbs from `start` to a peak, which may lie on the boundary.
///
/// Each step goes to the best point of the domain under a quadratic model: by the information while
/// the peak is far, and then by what the gradients show. All lengths are in standard errors.
inline Peak maximise(const Surface& surface, Eigen::VectorXd start) {
  Eigen::VectorXd at = std::move(start);
  Slope here;
  Slope there;
  Cholesky information;
  surface.evaluate(at, true, here);
  Eigen::MatrixXd anchor = here.information;  // The last one that was computed, and not learnt.
  for (int steps = 0, stalls = 0, lessons = 0; steps < 3000 && std::isfinite(here.value); ++steps) {
    information.factor(here.information, 1e-13);
    if (!information.definite()) break;
    Eigen::VectorXd target = at + information.solve(here.gradient);
    const bool on_boundary = !surface.domain.strictly_contains(target) &&
                             NearestPoint(surface.domain, information).pull_in(target, at);
    Eigen::VectorXd step = target - at;
    const double distance = quadratic_form(here.information, step.data());
    stalls += distance < 1e-11 ? 1 : 0;
    if (distance < 1e-15 || stalls == 4) return peak_at(surface, target, here.value, on_boundary);

    const bool afresh = surface.observed || distance > 2 || lessons == 19;
    const double length = search_line(surface, at, here.value, distance, afresh, target, there);
    if (length == 0) {
      if (std::exchange(lessons, 0) == 0) break;
      surface.evaluate(at, true, here);
      continue;
    }
    lessons = afresh ? 0 : lessons + 1;
    if (afresh) {
      anchor = there.information;
    } else {
      there.information = here.information;
      learn_curvature(there.information, length * step, here.gradient - there.gradient, anchor);
    }
    at = target;
    std::swap(here, there);
  }
  return {};
}

/// Keeps the higher of two peaks. The first wins a tie within rounding.
inline void keep_higher(Peak& best, Peak other) {
  if (other.status != Status::failed && other.value > best.value + 1e-9) best = std::move(other);
}

/// Adds the log of each variance and of each covariance's determinant.
inline void add_adjustment(const Domain& domain, const Eigen::VectorXd& at, bool with_information,
                           Slope& slope) {
  for (const auto& [first, size] : variances_of(domain)) {
    const Cholesky factors(from_triangle(&at[first], size));
    slope.value += factors.log_determinant();
    if (!std::isfinite(slope.value)) return;
    add_traces(factors.inverse(), 1, &slope.gradient[first]);
    if (with_information) add_double_traces(factors.inverse(), 1, slope.information, first, first);
  }
}

/// The adjusted likelihood, whose peak has no variance at 0.
inline Surface adjusted(const Surface& plain) {
  return {[plain](const Eigen::VectorXd& at, bool with_information, Slope& slope) {
            plain.evaluate(at, with_information, slope);
            add_adjustment(plain.domain, at, with_information, slope);
          },
          plain.domain, plain.observed, true, plain.blur};
}

}  // namespace smallarea::detail
