#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/base/require.hpp>

// The arithmetic of the Lahiri-Maiti engine, on parameter vectors. It knows no model.

namespace smallarea::detail {

/// The bias and covariance V = LL' of the estimator, over the parameters that vary at all.
///
/// Differences along the columns of L have no units, and stay well scaled where the parameters are
/// correlated. In those coordinates, z, the estimator has covariance I.
class EstimatorSpread {
 public:
  EstimatorSpread(const Eigen::VectorXd& bias, const ColumnMatrix& covariance)
      : varying_(indices_where(bias.size(), [&](Index j) { return covariance(j, j) > 0; })),
        parameters_(bias.size()),
        deviation_(directions()) {
    ColumnMatrix kept(directions(), directions());
    for (Index k = 0; k < directions(); ++k) {
      kept.col(k) = restricted(covariance.col(parameter(k)));
      deviation_[k] = std::sqrt(kept(k, k));
    }
    const Cholesky cholesky(kept);
    if (!cholesky.definite()) {
      throw ComputationFailed(
          {.cause = "the replicates' parameters have a singular covariance; use more replicates"});
    }
    factor_ = cholesky.root();
    bias_ = whitened(bias);
  }

  [[nodiscard]] Index directions() const { return std::ssize(varying_); }
  /// The position in the parameter vector of the k-th varying parameter.
  [[nodiscard]] Index parameter(Index k) const { return varying_[static_cast<std::size_t>(k)]; }
  [[nodiscard]] const Eigen::ArrayXd& deviation() const { return deviation_; }
  /// The bias, in the coordinates z.
  [[nodiscard]] const Eigen::VectorXd& bias() const { return bias_; }

  /// Column k of L, as a change of the whole parameter vector.
  [[nodiscard]] Eigen::VectorXd direction(Index k) const {
    Eigen::VectorXd step = Eigen::VectorXd::Zero(parameters_);
    for (Index j = k; j < directions(); ++j) step[parameter(j)] = factor_(j, k);
    return step;
  }

  /// A change of the varying parameters, as one of the whole parameter vector.
  [[nodiscard]] Eigen::VectorXd extended(const Eigen::VectorXd& change) const {
    Eigen::VectorXd full = Eigen::VectorXd::Zero(parameters_);
    for (Index k = 0; k < directions(); ++k) full[parameter(k)] = change[k];
    return full;
  }

  /// A change of the parameter vector, in the coordinates z.
  [[nodiscard]] Eigen::VectorXd whitened(const Eigen::VectorXd& change) const {
    return solve_lower(factor_, restricted(change));
  }

  /// Slopes along the columns of L, as partial derivatives by the varying parameters.
  [[nodiscard]] Eigen::VectorXd gradient(const Eigen::VectorXd& slopes) const {
    return solve_upper(factor_.transpose(), slopes);
  }

 private:
  [[nodiscard]] Eigen::VectorXd restricted(const Eigen::VectorXd& full) const {
    Eigen::VectorXd kept(directions());
    for (Index k = 0; k < directions(); ++k) kept[k] = full[parameter(k)];
    return kept;
  }

  std::vector<Index> varying_;
  Index parameters_;
  Eigen::ArrayXd deviation_;
  ColumnMatrix factor_;
  Eigen::VectorXd bias_;
};

/// Two points beside the estimate along one direction, and the weights that turn the changes of M1
/// there into its first and second derivative.
struct Stencil {
  std::array<Eigen::VectorXd, 2> points;
  std::array<double, 2> slope;
  std::array<double, 2> curvature;
};

using ValidityTest = std::function<bool(const Eigen::VectorXd&)>;

/// Central differences with step c, or one-sided ones at a boundary. Empty if neither side is open.
inline std::optional<Stencil> make_stencil(const Eigen::VectorXd& centre,
                                           const Eigen::VectorXd& direction, double c,
                                           const ValidityTest& valid) {
  constexpr std::array<std::array<double, 2>, 3> choices{{{1, -1}, {1, 2}, {-1, -2}}};
  for (const auto& choice : choices) {
    const double s = choice[0] * c;
    const double t = choice[1] * c;
    // The parabola through the three points.
    Stencil stencil{.points = {centre + s * direction, centre + t * direction},
                    .slope = {t / (s * (t - s)), s / (t * (s - t))},
                    .curvature = {2 / (s * (s - t)), 2 / (t * (t - s))}};
    if (valid(stencil.points[0]) && valid(stencil.points[1])) return stencil;
  }
  return std::nullopt;
}

/// The change of the parameters that takes `bias` out of one area's M1, to first order.
///
/// The guard lets a parameter move only if M1 depends on it enough. It compares the effect of one
/// standard deviation with M1 itself, so it has no units. Empty if no parameter passes.
inline std::optional<Eigen::VectorXd> perturbation(const Eigen::VectorXd& gradient,
                                                   const Eigen::ArrayXd& deviation, double m1,
                                                   double bias, double areas, bool all_directions) {
  if (gradient.size() == 0) return std::nullopt;
  const Eigen::ArrayXd effect = gradient.array().abs() * deviation;
  const double guard = m1 / (std::sqrt(areas) * std::pow(1 + std::log(areas), 2));
  Index strongest = 0;
  effect.maxCoeff(&strongest);
  const std::vector<Index> moving = indices_where(effect.size(), [&](Index k) {
    return effect[k] > guard && (all_directions || k == strongest);
  });
  if (moving.empty()) return std::nullopt;

  Eigen::VectorXd change = Eigen::VectorXd::Zero(gradient.size());
  for (const Index k : moving)
    change[k] = -bias / (gradient[k] * static_cast<double>(moving.size()));
  return change;
}

/// A move is meant to change M1 by the bias. Where M1 grows exponentially it can run away.
inline bool is_modest_move(double m1, double bias, double moved_m1) {
  return moved_m1 <= 2 * (m1 + std::abs(bias));
}

}  // namespace smallarea::detail
