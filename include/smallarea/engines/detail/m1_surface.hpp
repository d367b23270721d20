#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/engines/detail/perturbation.hpp>
#include <smallarea/execution/executor.hpp>
#include <smallarea/random/stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// M1 around the estimate, in the coordinates z of `EstimatorSpread`. A column is a target.
struct M1Expansion {
  Eigen::ArrayXd value{};
  ColumnMatrix slope{};
  ColumnMatrix curvature{};
  /// The Monte Carlo variances of `value` and of `bias()`, and their covariance, as three rows.
  ColumnArray noise{};

  /// The bias of M1 at the estimate: gradient' b + tr(Hessian V) / 2.
  [[nodiscard]] Eigen::ArrayXd bias(const EstimatorSpread& spread) const {
    Eigen::ArrayXd total = Eigen::ArrayXd::Zero(value.size());
    for (Index k = 0; k < slope.rows(); ++k) {
      total += (spread.bias()[k] * slope.row(k) + 0.5 * curvature.row(k)).transpose().array();
    }
    return total;
  }
};

/// M1 as a function of the parameter vector: the model's own, or the mean over `draws` simulations
/// that use the same streams at every parameter value.
template <HasParameterVector Model>
class M1Surface {
 public:
  using Parameters = typename Model::Parameters;

  /// No draws means the model's own M1.
  M1Surface(const Fit<Model>& fit, Index draws, std::uint64_t seed)
      : fit_(&fit), draws_(draws), seed_(seed) {}

  /// A direction without a stencil gets derivatives of 0.
  [[nodiscard]] M1Expansion expand(const std::vector<std::optional<Stencil>>& stencils,
                                   const EstimatorSpread& spread, ExecutorRef executor) const {
    // Point 0 is the estimate. Each other point's change of M1 enters the derivatives linearly.
    std::vector<Parameters> points{fit_->parameters()};
    const Index most = 1 + (2 * spread.directions());
    ColumnMatrix slope_weight = ColumnMatrix::Zero(spread.directions(), most);
    ColumnMatrix curvature_weight = slope_weight;
    for (Index k = 0; k < spread.directions(); ++k) {
      const auto& stencil = stencils[static_cast<std::size_t>(k)];
      for (std::size_t side = 0; stencil && side < 2; ++side) {
        slope_weight(k, std::ssize(points)) = stencil->slope[side];
        curvature_weight(k, std::ssize(points)) = stencil->curvature[side];
        points.push_back(fit_->model().from_vector(stencil->points[side]).value_or(points[0]));
      }
    }

    const Index size = fit_->estimate().size();
    M1Expansion expansion{.noise = ColumnArray::Zero(3, size)};
    ColumnArray m1(size, std::ssize(points));
    if (draws_ == 0) {
      evaluate(points, executor, m1);
    } else {
      const M1Expansion weights{Eigen::ArrayXd::Zero(most), slope_weight, curvature_weight};
      simulate(points, weights.bias(spread), executor, m1, expansion.noise);
    }
    expansion.value = m1.col(0);
    expansion.slope.setZero(spread.directions(), m1.rows());
    expansion.curvature.setZero(spread.directions(), m1.rows());
    for (Index point = 1; point < m1.cols(); ++point) {
      const Eigen::RowVectorXd change = (m1.col(point) - m1.col(0)).transpose();
      expansion.slope += slope_weight.col(point).lazyProduct(change);
      expansion.curvature += curvature_weight.col(point).lazyProduct(change);
    }
    // Where M1 overflows beside the estimate it has no derivatives, and so no move.
    for (Index target = 0; target < size; ++target) {
      if (std::isfinite(m1.row(target).sum() + expansion.noise.col(target).sum())) continue;
      expansion.slope.col(target).setZero();
      expansion.curvature.col(target).setZero();
      expansion.noise(1, target) = expansion.noise(2, target) = 0;
    }
    return expansion;
  }

  /// M1 of one target. A model that can work on one target alone saves a factor of m.
  [[nodiscard]] double at(const Parameters& parameters, Index target) const {
    const Model& model = fit_->model();
    if constexpr (HasTargetM1<Model>) {
      if (draws_ == 0 && has(model, Capability::target_m1))
        return model.target_m1(parameters, target);
    }
    if constexpr (HasM1<Model>) {
      if (draws_ == 0) return Eigen::ArrayXd{model.m1(parameters)}[target];
    }
    double sum = 0;
    for (Index first = 0; first < draws_; first += chunk)
      sum += errors(parameters, target, first).sum();
    return sum / static_cast<double>(draws_);
  }

 private:
  /// The draws that are held at once.
  static constexpr Index chunk = 1 << 16;

  [[nodiscard]] Eigen::ArrayXd errors(const Parameters& parameters, Index target,
                                      Index first) const {
    const Model& model = fit_->model();
    const Stream stream = Stream{seed_, level::m1, 0}.advanced(first);
    const Index count = std::min(chunk, draws_ - first);
    if constexpr (HasTargetErrors<Model>) {
      if (has(model, Capability::target_errors))
        return model.target_errors(parameters, target, stream, count);
    }
    Eigen::ArrayXd gaps(count);
    for (Index draw = 0; draw < count; ++draw) {
      const auto sample = model.simulate(parameters, stream.advanced(draw));
      gaps[draw] =
          Eigen::ArrayXd{model.predict(sample.data, parameters)}[target] - sample.target[target];
    }
    return gaps.square();
  }

  void evaluate([[maybe_unused]] const std::vector<Parameters>& points,
                [[maybe_unused]] ExecutorRef executor, [[maybe_unused]] ColumnArray& m1) const {
    if constexpr (HasM1<Model>) {
      const auto work = [&](Index point, Eigen::ArrayXd& result) {
        result = fit_->model().m1(points[static_cast<std::size_t>(point)]);
      };
      executor.run({.tasks = m1.cols(),
                    .make_worker = [&] { return work; },
                    .collect = [&](Index point, const auto& result) { m1.col(point) = result; }});
    }
  }

  /// One task for each target. Its result is M1 at each point, then the three rows of `noise`.
  void simulate(const std::vector<Parameters>& points, const Eigen::ArrayXd& bias_weight,
                ExecutorRef executor, ColumnArray& m1, ColumnArray& noise) const {
    const Index count = m1.cols();
    const auto n = static_cast<double>(draws_);
    const auto work = [&](Index target, Eigen::ArrayXd& means) {
      means.setZero(count + 3);
      double mean_bias = 0;
      for (Index first = 0; first < draws_; first += chunk) {
        const Eigen::ArrayXd centre = errors(points[0], target, first);
        Eigen::ArrayXd bias = Eigen::ArrayXd::Zero(centre.size());
        means[0] += centre.sum() / n;
        for (Index point = 1; point < count; ++point) {
          const Eigen::ArrayXd error =
              errors(points[static_cast<std::size_t>(point)], target, first);
          bias += bias_weight[point] * (error - centre);
          means[point] += error.sum() / n;
        }
        mean_bias += bias.sum() / n;
        means[count] += (centre * centre).sum() / n;
        means[count + 1] += (bias * bias).sum() / n;
        means[count + 2] += (centre * bias).sum() / n;
      }
      means[count] -= means[0] * means[0];
      means[count + 1] -= mean_bias * mean_bias;
      means[count + 2] -= means[0] * mean_bias;
    };
    executor.run({.tasks = m1.rows(),
                  .make_worker = [&] { return work; },
                  .collect =
                      [&](Index target, const Eigen::ArrayXd& means) {
                        m1.row(target) = means.head(count);
                        noise.col(target) = means.tail(3) / (n - 1);
                      }});
  }

  const Fit<Model>* fit_;
  Index draws_;
  std::uint64_t seed_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
