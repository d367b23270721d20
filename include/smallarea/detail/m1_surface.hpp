#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/perturbation.hpp>
#include <smallarea/detail/replicates/means.hpp>
#include <smallarea/execution/executor.hpp>

namespace smallarea::detail {

/// M1 around the estimate, in the coordinates z of `EstimatorSpread`. A column is a target.
struct M1Expansion {
  Eigen::ArrayXd value;
  Eigen::MatrixXd slope;
  Eigen::MatrixXd curvature;
  /// Where M1 is simulated: each draw's squared error, and its share of `bias()`.
  std::optional<Means> draws{};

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
    Eigen::MatrixXd slope_weight = Eigen::MatrixXd::Zero(spread.directions(), most);
    Eigen::MatrixXd curvature_weight = slope_weight;
    for (Index k = 0; k < spread.directions(); ++k) {
      const auto& stencil = stencils[static_cast<std::size_t>(k)];
      for (std::size_t side = 0; stencil && side < 2; ++side) {
        slope_weight(k, std::ssize(points)) = stencil->slope[side];
        curvature_weight(k, std::ssize(points)) = stencil->curvature[side];
        points.push_back(fit_->model().from_vector(stencil->points[side]).value_or(points[0]));
      }
    }

    M1Expansion expansion;
    Eigen::ArrayXXd m1 = Eigen::ArrayXXd::Zero(fit_->estimate().size(), std::ssize(points));
    if (draws_ == 0) {
      evaluate(points, executor, m1);
    } else {
      const M1Expansion weights{Eigen::ArrayXd::Zero(most), slope_weight, curvature_weight};
      expansion.draws = simulate(points, weights.bias(spread), executor, m1);
    }
    expansion.value = m1.col(0);
    expansion.slope.setZero(spread.directions(), m1.rows());
    expansion.curvature.setZero(spread.directions(), m1.rows());
    for (Index point = 1; point < m1.cols(); ++point) {
      const Eigen::RowVectorXd change = (m1.col(point) - m1.col(0)).transpose();
      expansion.slope += slope_weight.col(point).lazyProduct(change);
      expansion.curvature += curvature_weight.col(point).lazyProduct(change);
    }
    return expansion;
  }

  /// M1 of one target. A model that can work on one target alone saves a factor of m.
  [[nodiscard]] double at(const Parameters& parameters, Index target) const {
    const Model& model = fit_->model();
    if constexpr (requires { model.m1(parameters, target); }) {
      if (draws_ == 0) return model.m1(parameters, target);
    } else if constexpr (HasM1<Model>) {
      if (draws_ == 0) return Eigen::ArrayXd{model.m1(parameters)}[target];
    }
    const Stream stream{seed_, level::m1, 0};
    if constexpr (requires { model.simulated_m1(parameters, target, stream, draws_); }) {
      return model.simulated_m1(parameters, target, stream, draws_);
    } else {
      double sum = 0;
      for (Index draw = 0; draw < draws_; ++draw) {
        const auto sample = model.simulate(parameters, stream.advanced(draw));
        const Eigen::ArrayXd prediction = model.predict(sample.data, parameters);
        const double error = prediction[target] - sample.target[target];
        sum += error * error;
      }
      return sum / static_cast<double>(draws_);
    }
  }

 private:
  void evaluate([[maybe_unused]] const std::vector<Parameters>& points,
                [[maybe_unused]] ExecutorRef executor, [[maybe_unused]] Eigen::ArrayXXd& m1) const {
    if constexpr (HasM1<Model>) {
      const auto work = [&](Index point, Eigen::ArrayXd& result) {
        result = fit_->model().m1(points[static_cast<std::size_t>(point)]);
      };
      executor.run({.tasks = m1.cols(),
                    .make_worker = [&] { return work; },
                    .collect = [&](Index point, const auto& result) { m1.col(point) = result; }});
    }
  }

  /// A task's sums are those of `Means`, then each point's sum of squared errors.
  Means simulate(const std::vector<Parameters>& points, const Eigen::ArrayXd& bias_weight,
                 ExecutorRef executor, Eigen::ArrayXXd& m1) const {
    const Index size = m1.rows();
    const Index head = Means::sums_each * size;
    const auto make_adder = [&] {
      return [&, terms = Terms{LaneArray::Zero(lanes, size), LaneArray::Zero(lanes, size)}](
                 ReplicateBlock<Model>& block, TargetRange targets, Eigen::ArrayXd& sums) mutable {
        terms.bias.setZero();
        for (Index point = 0; point < m1.cols(); ++point) {
          LaneArray& error = point == 0 ? terms.error : terms.spare(0);
          block.known_parameter_error(points[static_cast<std::size_t>(point)], level::m1, error);
          terms.bias += bias_weight[point] * (error - terms.error);
          add_across_lanes(error, block.wanted(), &sums[head + (point * size)]);
        }
        Means::accumulate<true>(terms, block.wanted(), targets, sums.data());
      };
    };
    Means means(size);
    means.close(reduce_replicates(
        *fit_, {draws_, seed_, m1.cols()}, executor, [&](TargetRange) { return head + m1.size(); },
        make_adder,
        [&](TargetRange targets, const ArrayRef& sums) {
          means.collect(targets, sums.head(head));
          m1 += Eigen::Map<const Eigen::ArrayXXd>(sums.data() + head, size, m1.cols());
        }));
    m1 /= static_cast<double>(draws_);
    return means;
  }

  const Fit<Model>* fit_;
  Index draws_;
  std::uint64_t seed_;
};

}  // namespace smallarea::detail
