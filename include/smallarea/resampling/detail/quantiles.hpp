#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <vector>

#include <smallarea/core/fit.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/resampling/detail/means.hpp>
#include <smallarea/resampling/detail/reduce.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The smallest few of many values.
class Tail {
 public:
  explicit Tail(Index kept) : kept_(kept) {}

  void add(double value) {
    if (value >= bar_) return;
    if (values_.empty()) values_.reserve(2 * static_cast<std::size_t>(kept_));
    values_.push_back(value);
    if (std::ssize(values_) < 2 * kept_) return;
    std::nth_element(values_.begin(), values_.begin() + kept_ - 1, values_.end());
    values_.resize(static_cast<std::size_t>(kept_));
    bar_ = values_.back();
  }

  /// The order statistic at `rank`, counted from 1 and interpolated, and its standard error: half
  /// the distance between those that lie `spread` ranks to either side.
  [[nodiscard]] std::array<double, 2> order_statistic(double rank, double spread) {
    std::sort(values_.begin(), values_.end());
    const auto last = static_cast<double>(std::min(kept_, static_cast<Index>(values_.size())));
    const auto at = [&](double position) {
      const double below = std::floor(position);
      const double value = values_[static_cast<std::size_t>(below) - 1];
      return position == below
                 ? value
                 : value + (position - below) * (values_[static_cast<std::size_t>(below)] - value);
    };
    const double low = std::clamp(rank - spread, 1.0, last);
    const double high = std::clamp(rank + spread, 1.0, last);
    return {at(std::clamp(rank, 1.0, last)),
            high > low ? (at(high) - at(low)) * spread / (high - low) : 0};
  }

 private:
  Index kept_;
  double bar_ = std::numeric_limits<double>::infinity();
  std::vector<double> values_;
};

/// Each target's quantiles with the same probability in either tail, and their Monte Carlo errors.
struct TailQuantiles {
  Eigen::ArrayXd lower;
  Eigen::ArrayXd upper;
  Eigen::ArrayXd lower_monte_carlo_se;
  Eigen::ArrayXd upper_monte_carlo_se;
  Tally tally{};
};

/// Exact quantiles of a statistic of the replicates, in bounded memory.
///
/// `fill(block, terms)` runs the block, writes the statistic to `terms.error`, and returns the
/// lanes that count. Only the tails are kept. If even they would pass `memory` bytes, the targets
/// are taken a part at a time, and the same replicates run again for each part.
template <class Model, class Fill>
TailQuantiles tail_quantiles(const Fit<Model>& fit, const Plan& plan, double tail, Index memory,
                             ExecutorRef executor, const Fill& fill) {
  require_replicates(plan.replicates, "replicates");
  if (static_cast<double>(plan.replicates + 1) * tail < 1 - 1e-9) {
    throw InvalidArgument({.argument = "replicates",
                           .cause = "an interval at this level needs at least " +
                                    std::to_string(std::llround(std::ceil(1 / tail - 1 - 1e-9)))});
  }
  const auto rank = [&](double count) { return (count + 1) * tail; };
  const auto spread = [&](double count) { return std::sqrt(count * tail * (1 - tail)); };
  const auto most = static_cast<double>(plan.replicates);
  const auto kept = static_cast<Index>(rank(most) + spread(most)) + 2;
  const Index targets = fit.estimate().size();
  const Index part = std::clamp<Index>(memory / kept / (4 * Index{sizeof(double)}), 1, targets);

  const Eigen::ArrayXd blank = Eigen::ArrayXd::Zero(targets);
  TailQuantiles result{blank, blank, blank, blank};
  for (Index first = 0; first < targets; first += part) {
    const Index size = std::min(part, targets - first);
    // A task's result is the number of its replicates that count, then each one's statistics.
    const auto make_adder = [&] {
      return [&, terms = Terms{LaneArray::Zero(lanes, targets), {}}](
                 ReplicateBlock<Model>& block, TargetRange /*all*/, Eigen::ArrayXd& rows) mutable {
        const LaneMask counted = fill(block, terms);
        for_each_lane(block.discard(counted & ~finite_lanes(terms.error)), [&](std::size_t lane) {
          const Index start = 1 + (static_cast<Index>(rows[0]++) * size);
          for (Index k = 0; k < size; ++k)
            rows[start + k] = terms.error(static_cast<Index>(lane), first + k);
        });
      };
    };
    std::vector<Tail> lowest(static_cast<std::size_t>(size), Tail(kept));
    std::vector<Tail> highest = lowest;
    double count = 0;
    const auto collect = [&](TargetRange /*all*/, const ArrayRef& rows) {
      count += rows[0];
      const double* value = rows.data() + 1;
      for (auto left = static_cast<Index>(rows[0]); left > 0; --left) {
        for (std::size_t k = 0; k < lowest.size(); ++k, ++value) {
          lowest[k].add(*value);
          highest[k].add(-*value);
        }
      }
    };
    result.tally = reduce_replicates(
        fit, plan, executor, [&](TargetRange) { return 1 + (split_of(fit, plan).size() * size); },
        make_adder, collect);
    for (Index k = 0; k < size; ++k) {
      const auto low =
          lowest[static_cast<std::size_t>(k)].order_statistic(rank(count), spread(count));
      const auto high =
          highest[static_cast<std::size_t>(k)].order_statistic(rank(count), spread(count));
      result.lower[first + k] = low[0];
      result.lower_monte_carlo_se[first + k] = low[1];
      result.upper[first + k] = -high[0];
      result.upper_monte_carlo_se[first + k] = high[1];
    }
  }
  return result;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
