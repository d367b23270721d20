#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <utility>

#include <smallarea/core/domain.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/cholesky.hpp>
#include <smallarea/detail/optimise/nearest.hpp>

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
};

struct Peak {
  Eigen::VectorXd at{};
  double value = -std::numeric_limits<double>::infinity();
  Status status = Status::failed;
};

/// The update of Broyden, Fletcher, Goldfarb and Shanno, damped so that it stays positive definite.
inline void learn_curvature(Eigen::MatrixXd& information, const Eigen::VectorXd& step,
                            Eigen::VectorXd decline) {
  const Eigen::VectorXd expected = times(information, step);
  const double curvature = expected.dot(step);
  const double seen = decline.dot(step);
  if (curvature <= 0) return;
  if (seen < 0.2 * curvature)
    decline = expected + (0.8 * curvature / (curvature - seen)) * (decline - expected);
  add_outer(information, -1 / curvature, expected.data());
  add_outer(information, 1 / decline.dot(step), decline.data());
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
  for (int steps = 0, stalls = 0; steps < 300 && std::isfinite(here.value); ++steps) {
    information.factor(here.information, 1e-13);
    if (!information.definite()) break;
    Eigen::VectorXd target = at + information.solve(here.gradient);
    const bool on_boundary = !surface.domain.strictly_contains(target) &&
                             NearestPoint(surface.domain, information).pull_in(target, at);
    Eigen::VectorXd step = target - at;
    const double distance = quadratic_form(here.information, step.data());
    stalls += distance < 1e-11 ? 1 : 0;
    if (distance < 1e-15 || stalls == 4)
      return {target, here.value, on_boundary ? Status::boundary : Status::converged};

    // So near the peak, rounding may hide the rise.
    const double rise = distance < 1e-6 ? -1 : 1e-4 * distance;
    const bool afresh = surface.observed || distance > 2 || steps % 20 == 19;
    double length = 1;
    for (;; length /= 3) {
      if (length < 1e-10) return {};
      if (length < 1) target = at + length * step;
      surface.evaluate(target, afresh, there);
      if (std::isfinite(there.value) && there.value >= here.value + length * rise) break;
    }
    if (!afresh) {
      there.information = here.information;
      learn_curvature(there.information, length * step, here.gradient - there.gradient);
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
  std::vector<Domain::Block> blocks = domain.blocks;
  for (const Domain::Bound& bound : domain.bounds) {
    if (bound.lower == 0 && std::isinf(bound.upper)) blocks.push_back({bound.index, 1});
  }
  for (const auto& [first, size] : blocks) {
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
          plain.domain, plain.observed};
}

}  // namespace smallarea::detail
