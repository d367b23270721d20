#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/execution/executor.hpp>
#include <smallarea/resampling/detail/block.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

inline constexpr Index default_replicates = 10'000;
inline constexpr std::uint64_t default_seed = 1;

/// A stream numbers its replicates with 32 bits.
inline void require_replicates(Index replicates, const char* argument) {
  require(replicates >= 2, argument, "at least 2 are needed, to give a Monte Carlo error");
  require(std::cmp_less_equal(replicates, 4'000'000'000), argument,
          "at most 4,000,000,000 are possible");
}

/// Which replicates to run.
struct Plan {
  Index replicates = 0;
  std::uint64_t seed = 0;
  Index fits_each = 1;       ///< The fits that one replicate costs. It only sizes the tasks.
  bool conditional = false;  ///< Run them all once for each area, with that area's data held.
  bool rerun = false;        ///< They are part of a run whose failures were already judged.
};

/// Counts the fits of a run.
struct Tally {
  Index attempted = 0;
  Index failed = 0;

  [[nodiscard]] bool too_many_failed() const { return 20 * failed > attempted; }

  /// `held` lists the held areas in whose runs too many failed. This is the first of those runs.
  void require_few_failures(const std::vector<Index>& held = {}) const {
    if (!too_many_failed()) return;
    throw ComputationFailed(
        {.cause =
             std::to_string(failed) + " of " + std::to_string(attempted) + " replicates" +
             (held.empty() ? "" : " with an area's data held") +
             " could not be fitted, which is over 5%; those that are left would give a biased "
             "result. That usually means too few informative areas for the model, or data that "
             "are nearly separated",
         .areas = held});
  }
};

/// Cuts the replicates into tasks: enough to share out and to cancel promptly, and each long enough
/// to hide the cost of collecting it. Nothing here depends on the executor.
class TaskSplit {
 public:
  TaskSplit(Index replicates, Index cost_each)
      : replicates_(replicates),
        size_(Index{lanes} *
              std::max<Index>(1, blocks_each(replicates / Index{lanes}, cost_each))) {}

  [[nodiscard]] Index tasks() const { return (replicates_ + size_ - 1) / size_; }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index first(Index task) const { return std::min(replicates_, task * size_); }

 private:
  /// A very long run gets longer tasks, since many ranks must exchange every result.
  static Index blocks_each(Index blocks, Index cost) {
    return std::max(std::min({blocks / 32, 32'768 / cost, Index{64}}),
                    std::min(blocks / 4096, 262'144 / cost));
  }

  Index replicates_;
  Index size_;
};

template <class Model>
TaskSplit split_of(const Fit<Model>& fit, const Plan& plan) {
  return {plan.replicates, plan.fits_each * fit.estimate().size()};
}

/// Calls `action(first replicate, wanted lanes)` for each block of the replicates from `begin` to
/// `end`.
template <class Action>
void for_each_block(Index begin, Index end, const Action& action) {
  for (Index first = begin; first < end; first += Index{lanes}) {
    const auto count = static_cast<unsigned>(std::min(Index{lanes}, end - first));
    action(static_cast<std::uint32_t>(first), LaneMask{(1U << count) - 1});
  }
}

/// The targets that a pass of replicates is about: all, or those of the held area.
struct TargetRange {
  Index first = 0;
  Index size = 0;
};

template <class Model>
std::vector<TargetRange> passes_of(const Fit<Model>& fit, bool conditional) {
  if (!conditional) return {{0, fit.estimate().size()}};
  std::vector<TargetRange> passes(static_cast<std::size_t>(fit.areas()));
  for (Index target = fit.estimate().size() - 1; target >= 0; --target) {
    auto& pass = passes[static_cast<std::size_t>(area_of(fit.model(), target))];
    pass = {target, pass.size + 1};
  }
  return passes;
}

/// Runs the plan's replicates and adds up what the engine takes from them, in a fixed order.
///
/// `make_adder()` gives each thread a function `add(block, targets, sums)`, which runs the block
/// and adds to `sums`, an array of `size(targets)` numbers. `collect(targets, sums)` gets each
/// task's.
template <class Model, class MakeAdder>
Tally reduce_replicates(const Fit<Model>& fit, const Plan& plan, ExecutorRef executor,
                        const std::function<Index(TargetRange)>& size, const MakeAdder& make_adder,
                        const std::function<void(TargetRange, const ArrayRef&)>& collect) {
  require_replicates(plan.replicates, "replicates");
  const std::vector<TargetRange> passes = passes_of(fit, plan.conditional);
  const TaskSplit split = split_of(fit, plan);
  const auto pass_of = [&](Index task) { return task / split.tasks(); };
  const auto targets_of = [&](Index task) {
    return passes[static_cast<std::size_t>(pass_of(task))];
  };

  const auto make_worker = [&]() -> Job::Worker {
    return [&, block = std::make_shared<ReplicateBlock<Model>>(fit), add = make_adder()](
               Index task, Eigen::ArrayXd& sums) mutable {
      const TargetRange targets = targets_of(task);
      const auto held = plan.conditional ? std::optional{pass_of(task)} : std::nullopt;
      sums.setZero(size(targets) + 2);
      const Index part = task % split.tasks();
      for_each_block(split.first(part), split.first(part + 1),
                     [&](std::uint32_t first, LaneMask wanted) {
                       block->move_to({plan.seed, level::first, first}, wanted, held);
                       add(*block, targets, sums);
                     });
      const auto [attempted, failed] = block->take_tally();
      sums[sums.size() - 2] = static_cast<double>(attempted);
      sums[sums.size() - 1] = static_cast<double>(failed);
    };
  };

  std::vector<Tally> tallies(passes.size());
  executor.run({.tasks = split.tasks() * static_cast<Index>(passes.size()),
                .make_worker = make_worker,
                .collect = [&](Index task, const Eigen::ArrayXd& sums) {
                  collect(targets_of(task), sums.head(sums.size() - 2));
                  Tally& tally = tallies[static_cast<std::size_t>(pass_of(task))];
                  tally.attempted += static_cast<Index>(sums[sums.size() - 2]);
                  tally.failed += static_cast<Index>(sums[sums.size() - 1]);
                }});
  // Each held area's result rests on its own replicates alone, so the limit holds for each.
  const std::vector<Index> unsound = indices_where(std::ssize(tallies), [&](Index pass) {
    return !plan.rerun && tallies[static_cast<std::size_t>(pass)].too_many_failed();
  });
  if (!unsound.empty())
    tallies[static_cast<std::size_t>(unsound[0])].require_few_failures(
        plan.conditional ? unsound : std::vector<Index>{});
  Tally total;
  for (const Tally& tally : tallies)
    total = {total.attempted + tally.attempted, total.failed + tally.failed};
  return total;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
