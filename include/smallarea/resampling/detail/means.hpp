#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/lane_array.hpp>
#include <smallarea/detail/simd/pack.hpp>
#include <smallarea/resampling/detail/reduce.hpp>

namespace smallarea::detail {

/// The two numbers that an engine takes from a replicate, for each lane and target: an error, and
/// what the replicate says about the bias of that error.
struct Terms {
  LaneArray error;
  LaneArray bias;
  std::array<LaneArray, 2> scratch{};  ///< For the engine's own use. Empty until `spare` sizes it.

  LaneArray& spare(std::size_t which) {
    if (scratch[which].cols() == 0) scratch[which].setZero(lanes, error.cols());
    return scratch[which];
  }
};

/// The means of the two terms over the replicates, and their Monte Carlo covariance.
class Means {
 public:
  /// A task's sums are a count and then, each for all the targets, the error and its square. With
  /// a bias there follow that, its square and the product.
  static Index task_size(TargetRange targets, bool with_bias) {
    return 1 + (targets.size * (with_bias ? 5 : 2));
  }

  explicit Means(Index targets) : sums_(ColumnArray::Zero(targets, 6)) {}

  /// Adds the counted lanes of a block to a task's sums.
  template <bool WithBias>
  static void accumulate(const Terms& terms, LaneMask counted, TargetRange targets, double* sums) {
    const simd::Mask keep = simd::to_mask(counted);
    *sums++ += static_cast<double>(counted.count());
    const auto error = [&](Index k) {
      return select(keep, simd::load(terms.error, targets.first + k), 0.0);
    };
    const auto add = [&](const auto& term) {
      simd::add_lane_sums(targets.size, std::exchange(sums, sums + targets.size), term);
    };
    add(error);
    add([&](Index k) { return error(k) * error(k); });
    if constexpr (WithBias) {
      const auto bias = [&](Index k) {
        return select(keep, simd::load(terms.bias, targets.first + k), 0.0);
      };
      add(bias);
      add([&](Index k) { return bias(k) * bias(k); });
      add([&](Index k) { return error(k) * bias(k); });
    }
  }

  void collect(TargetRange targets, const ArrayRef& sums) {
    sums_.col(0).segment(targets.first, targets.size) += sums[0];
    for (Index column = 1, at = 1; at < sums.size(); ++column, at += targets.size)
      sums_.col(column).segment(targets.first, targets.size) += sums.segment(at, targets.size);
  }

  void close(const Tally& tally) {
    tally_ = tally;
    if (sums_.col(0).minCoeff() < 2) {
      throw ComputationFailed({.cause = "fewer than 2 replicates could be fitted"});
    }
  }

  [[nodiscard]] Eigen::ArrayXd error() const { return mean(1); }
  [[nodiscard]] Eigen::ArrayXd bias() const { return mean(3); }

  /// The Monte Carlo standard error of a * error() + b * bias().
  [[nodiscard]] Eigen::ArrayXd standard_error(const Eigen::ArrayXd& a,
                                              const Eigen::ArrayXd& b) const {
    const Eigen::ArrayXd centre = a * error() + b * bias();
    const Eigen::ArrayXd square = a * a * mean(2) + b * b * mean(4) + 2 * a * b * mean(5);
    const Eigen::ArrayXd count = sums_.col(0);
    const Eigen::ArrayXd variance = (square - centre.square()) / (count - 1);
    return (variance < 0).select(0.0, variance).sqrt();  // Rounding only; a NaN stays one.
  }

  /// The result base + error() - share * bias().
  template <class Model>
  [[nodiscard]] Mspe result(const Fit<Model>& fit, const Eigen::ArrayXd& base, double share) const {
    const Eigen::ArrayXd one = Eigen::ArrayXd::Ones(base.size());
    return result(fit, base + error() - share * bias(), one, -share * one);
  }

  /// The result `value`, a function of the two means with the given slopes.
  template <class Model>
  [[nodiscard]] Mspe result(const Fit<Model>& fit, const Eigen::ArrayXd& value,
                            const Eigen::ArrayXd& error_slope,
                            const Eigen::ArrayXd& bias_slope) const {
    return {.value = value,
            .monte_carlo_se = standard_error(error_slope, bias_slope),
            .flags = fit.flags(),
            .replicates = tally_.attempted,
            .failed_replicates = tally_.failed};
  }

  /// base + error() - bias(), without the last term where that is not positive.
  template <class Model>
  [[nodiscard]] Mspe corrected(const Fit<Model>& fit, const Eigen::ArrayXd& base) const {
    return corrected_where_positive(result(fit, base, 1), result(fit, base, 0));
  }

 private:
  [[nodiscard]] Eigen::ArrayXd mean(Index column) const { return sums_.col(column) / sums_.col(0); }

  ColumnArray sums_;
  Tally tally_;
};

/// Averages terms over the plan's replicates, in memory that does not grow with their number.
///
/// `fill(block, terms)` runs the block, writes the terms, and returns the lanes that count. Each
/// thread runs a copy of it.
template <bool WithBias, class Model, class Fill>
Means replicate_means(const Fit<Model>& fit, const Plan& plan, ExecutorRef executor,
                      const Fill& fill) {
  const Index size = fit.estimate().size();
  const auto make_adder = [&] {
    return [own = fill, terms = Terms{LaneArray::Zero(lanes, size),
                                      LaneArray::Zero(lanes, WithBias ? size : 0)}](
               ReplicateBlock<Model>& block, TargetRange targets, Eigen::ArrayXd& sums) mutable {
      const LaneMask counted = own(block, terms);
      Means::accumulate<WithBias>(terms, counted, targets, sums.data());
    };
  };
  Means means(size);
  means.close(reduce_replicates(
      fit, plan, executor, [](TargetRange targets) { return Means::task_size(targets, WithBias); },
      make_adder,
      [&](TargetRange targets, const ArrayRef& sums) { means.collect(targets, sums); }));
  return means;
}

/// What estimating the parameters cost in the last run: the squared gap between the predictions at
/// the refit and at the user's estimate. Its mean is M2*.
template <class Model>
void estimation_error(ReplicateBlock<Model>& block, LaneArray& error) {
  block.predict(block.fitted(), error);
  error = (block.prediction() - error).square();
}

}  // namespace smallarea::detail
