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

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A log likelihood at one point. The value is not finite where the likelihood does not exist.
struct Slope {
  double value = -std::numeric_limits<double>::infinity();
  Eigen::VectorXd gradient{};
  ColumnMatrix information{};  ///< Positive definite. It may be left out unless it is asked for.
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
  /// A step of this squared length may be the last, where Newton's method leaves about its square.
  double last_step = 0;
};

struct Peak {
  Eigen::VectorXd at{};
  double value = -std::numeric_limits<double>::infinity();
  Status status = Status::failed;
};

/// The constants of `maximise`. A distance is a squared length in standard errors.
namespace climbing {

/// Steps along a curved boundary are short, so a climb may take hundreds. This only ends one that
/// has no peak.
inline constexpr int most_steps = 3000;
/// A step this short changes the value by less than its rounding.
inline constexpr double arrived = 1e-15;
/// Steps this short may be the gradient's own noise, which never shrinks. So a few of them end the
/// climb too.
inline constexpr double stalled = 1e-11;
inline constexpr int most_stalls = 4;
/// Beyond this distance the surface is not quadratic, and the gradients teach nothing that lasts.
inline constexpr double far = 2;
/// Every twentieth step computes the information afresh, and so forgets what was learnt far away.
inline constexpr int most_lessons = 19;
/// Powell's: an update keeps at least this share of the curvature along the step.
inline constexpr double damping = 0.2;
/// An update must leave every direction this share of the last computed information.
inline constexpr double least_curvature = 0.01;
/// Armijo's: the share of the promised rise that a step must give.
inline constexpr double sufficient_rise = 1e-4;
/// Within the blur a step may go down by this much, since the gradient decides there.
inline constexpr double blurred_rise = -1;
/// What divides a step that did not rise enough. More than 2, since a failed step is usually far
/// too long.
inline constexpr double backtrack = 3;
/// A direction that does not rise within this share of a step does not point uphill.
inline constexpr double shortest_share = 1e-10;
/// Variances this many times larger lower a likelihood with a peak by more than `least_fall`. One
/// that levels off stays as high.
inline constexpr double far_growth = 100;
inline constexpr double least_fall = 1e-3;
/// Two climbs to the same peak differ by less than this in their values.
inline constexpr double tie = 1e-9;

}  // namespace climbing

/// The update of Broyden, Fletcher, Goldfarb and Shanno, damped so that it stays positive definite.
///
/// Beside a peak on the boundary the surface may curve upward. Learning that would make the matrix
/// singular, so an update is dropped if it leaves any direction with too little of `anchor`.
inline void learn_curvature(ColumnMatrix& information, const Eigen::VectorXd& step,
                            Eigen::VectorXd decline, const ColumnMatrix& anchor) {
  const Eigen::VectorXd expected = times(information, step);
  const double curvature = expected.dot(step);
  const double seen = decline.dot(step);
  if (curvature <= 0) return;
  if (seen < climbing::damping * curvature)
    decline = expected +
              ((1 - climbing::damping) * curvature / (curvature - seen)) * (decline - expected);
  ColumnMatrix learnt = information;
  add_outer(learnt, -1 / curvature, expected.data());
  add_outer(learnt, 1 / decline.dot(step), decline.data());
  if (Cholesky(learnt - climbing::least_curvature * anchor).definite())
    information = std::move(learnt);
}

/// Each variance, as a matrix of one row, and each covariance.
inline std::vector<Domain::Block> variances_of(const Domain& domain) {
  std::vector<Domain::Block> blocks = domain.blocks;
  for (const Domain::Bound& bound : domain.bounds) {
    if (bound.lower == 0 && std::isinf(bound.upper)) blocks.push_back({bound.index, 1});
  }
  return blocks;
}

/// Whether the surface falls when the variances grow far: each alone, and all but each.
inline bool falls_off(const Surface& surface, const Eigen::VectorXd& at, double value) {
  const std::vector<Domain::Block> all = variances_of(surface.domain);
  Slope slope;
  for (std::size_t trial = 0; trial < 2 * all.size(); ++trial) {
    Eigen::VectorXd far = at;
    for (std::size_t k = 0; k < all.size(); ++k) {
      if ((k == trial / 2) == (trial % 2 == 0))
        far.segment(all[k].first, triangle_size(all[k].size)) *= climbing::far_growth;
    }
    if (far == at) continue;
    surface.evaluate(far, false, slope);
    if (slope.value > value - climbing::least_fall) return false;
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
  const double rise =
      distance < surface.blur ? climbing::blurred_rise : climbing::sufficient_rise * distance;
  for (double length = 1; length > climbing::shortest_share; length /= climbing::backtrack) {
    surface.evaluate(target, with_information, there);
    if (std::isfinite(there.value) && there.value >= value + length * rise) return length;
    target = at + (target - at) / climbing::backtrack;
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
  ColumnMatrix anchor = here.information;  // The last one that was computed, and not learnt.
  for (int steps = 0, stalls = 0, lessons = 0;
       steps < climbing::most_steps && std::isfinite(here.value); ++steps) {
    information.factor(here.information, solvable_pivot);
    if (!information.definite()) break;
    Eigen::VectorXd target = at + information.solve(here.gradient);
    const bool on_boundary = !surface.domain.strictly_contains(target) &&
                             NearestPoint(surface.domain, information).pull_in(target, at);
    Eigen::VectorXd step = target - at;
    const double distance = quadratic_form(here.information, step.data());
    stalls += distance < climbing::stalled ? 1 : 0;
    if (distance < climbing::arrived + surface.last_step || stalls == climbing::most_stalls)
      return peak_at(surface, target, here.value, on_boundary);

    const bool afresh =
        surface.observed || distance > climbing::far || lessons == climbing::most_lessons;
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
  if (other.status != Status::failed && other.value > best.value + climbing::tie)
    best = std::move(other);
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

#include <smallarea/detail/base/restore_macros.inc>
