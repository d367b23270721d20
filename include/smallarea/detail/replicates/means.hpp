#pragma once

#include <array>
#include <cstddef>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/replicates/reduce.hpp>
#include <smallarea/detail/simd/lane_array.hpp>
#include <smallarea/detail/simd/pack.hpp>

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
  /// Each target keeps a count, two sums and three sums of products.
  static constexpr Index sums_each = 6;

  explicit Means(Index targets) : sums_(Sums::Zero(sums_each, targets)) {}

  /// Adds the counted lanes of a block to a task's sums.
  template <bool WithBias>
  static void accumulate(const Terms& terms, LaneMask counted, TargetRange targets, double* sums) {
    const simd::Mask keep = simd::to_mask(counted);
    const auto count = static_cast<double>(counted.count());
    for (Index k = 0; k < targets.size; ++k, sums += sums_each) {
      const simd::Pack error = select(keep, simd::load(terms.error, targets.first + k), 0.0);
      sums[0] += count;
      sums[1] += sum(error);
      sums[2] += sum(error * error);
      if constexpr (WithBias) {
        const simd::Pack bias = select(keep, simd::load(terms.bias, targets.first + k), 0.0);
        sums[3] += sum(bias);
        sums[4] += sum(bias * bias);
        sums[5] += sum(error * bias);
      }
    }
  }

  void collect(TargetRange targets, const ArrayRef& sums) {
    double* total = &sums_(0, targets.first);
    Eigen::Map<Eigen::ArrayXd>(total, sums.size()) += sums;
  }

  void close(const Tally& tally) {
    tally_ = tally;
    if (sums_.row(0).minCoeff() < 2) {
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
    const Eigen::ArrayXd count = sums_.row(0).transpose();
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
  using Sums = Eigen::Array<double, sums_each, Eigen::Dynamic>;

  [[nodiscard]] Eigen::ArrayXd mean(Index row) const {
    return (sums_.row(row) / sums_.row(0)).transpose();
  }

  Sums sums_;
  Tally tally_;
};

/// Averages terms over the plan's replicates, in memory that does not grow with their number.
///
/// `fill(block, terms)` runs the block, writes the terms, and returns the lanes that count.
template <bool WithBias, class Model, class Fill>
Means replicate_means(const Fit<Model>& fit, const Plan& plan, ExecutorRef executor,
                      const Fill& fill) {
  const Index size = fit.estimate().size();
  const auto make_adder = [&] {
    return [&, terms = Terms{LaneArray::Zero(lanes, size),
                             LaneArray::Zero(lanes, WithBias ? size : 0)}](
               ReplicateBlock<Model>& block, TargetRange targets, Eigen::ArrayXd& sums) mutable {
      const LaneMask counted = fill(block, terms);
      Means::accumulate<WithBias>(terms, counted, targets, sums.data());
    };
  };
  Means means(size);
  means.close(reduce_replicates(
      fit, plan, executor, [](TargetRange targets) { return Means::sums_each * targets.size; },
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
