#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/execution/executor.hpp>
#include <smallarea/execution/serial.hpp>
#include <smallarea/resampling/detail/reduce.hpp>
#include <smallarea/study/detail/worker.hpp>
#include <smallarea/study/plan.hpp>
#include <smallarea/study/result.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

namespace detail {

/// A fit of the model to one of the generator's data sets. It checks that the two go together.
template <class Model, class Generator>
Fit<Model> pilot_fit(const Model& model, const Generator& generator,
                     const typename Generator::Parameters& truth, std::uint64_t seed) {
  require(is_valid(generator, truth), "truth", "the parameters are not valid for this model");
  for (std::uint32_t attempt = 0;; ++attempt) {
    auto sample = generator.simulate(truth, {seed, level::study, attempt});
    try {
      Fit<Model> pilot = fit(model, std::move(sample.data));
      require_size(sample.target.size(), pilot.estimate().size(), "generator", "targets");
      return pilot;
    } catch (const Error&) {
      if (attempt == 9) throw;
    }
  }
}

inline void require_most(const std::string& what, Index results, Index simulations,
                         const char* advice) {
  const Index failed = simulations - results;
  if (20 * failed <= simulations) return;
  throw ComputationFailed(
      {.cause = what + " gave no result in " + std::to_string(failed) + " of " +
                std::to_string(simulations) +
                " simulations, which is over 5%, so it cannot be trusted on this design" + advice});
}

template <class Model, class Generator>
StudyResult run_study(const Model& model, const Generator& generator,
                      const typename Generator::Parameters& truth, const StudyPlan<Model>& plan,
                      ExecutorRef executor) {
  require(plan.simulations >= 4 && plan.simulations <= 1'000'000'000, "simulations",
          "between 4 and 1,000,000,000 are needed");
  require(plan.truth_simulations >= 0 && plan.truth_simulations <= 1'000'000'000,
          "truth_simulations", "at most 1,000,000,000 are possible");
  require_level(plan.level);
  const Index for_truth =
      std::max(plan.simulations, plan.truth_simulations > 0
                                     ? plan.truth_simulations
                                     : std::min<Index>(20 * plan.simulations, 200'000));
  const Fit<Model> pilot = pilot_fit(model, generator, truth, plan.seed);
  const StudyLayout layout{pilot.estimate().size(), static_cast<Index>(plan.engines.size())};

  // Each task takes an equal share of both kinds of simulation, and the groups take turns.
  const Index groups = std::min<Index>(40, plan.simulations);
  const Index tasks =
      groups * std::clamp<Index>(plan.simulations / (groups * Index{lanes}), 1, 100);
  const auto make_worker = [&]() -> Job::Worker {
    return [&, worker = std::make_shared<StudyWorker<Model, Generator>>(
                   pilot, generator, truth, plan, layout)](Index task, Eigen::ArrayXd& sums) {
      sums.setZero(layout.size());
      for_each_block(
          task * for_truth / tasks, (task + 1) * for_truth / tasks,
          [&](std::uint32_t first, LaneMask wanted) { worker->add_truth(first, wanted, sums); });
      if (plan.engines.empty()) return;
      for_each_block(
          task * plan.simulations / tasks, (task + 1) * plan.simulations / tasks,
          [&](std::uint32_t first, LaneMask wanted) { worker->add_engines(first, wanted, sums); });
    };
  };
  ColumnArray sums = ColumnArray::Zero(layout.size(), groups);
  executor.run({.tasks = tasks,
                .make_worker = make_worker,
                .collect = [&](Index task, const Eigen::ArrayXd& part) {
                  sums.col(task % groups) += part;
                }});
  const auto total = [&](Index row) { return static_cast<Index>(sums.row(row).sum()); };
  require_most("the fit", total(StudyLayout::fitted), for_truth, "");

  std::vector<std::string> names;
  names.reserve(plan.engines.size());
  for (const auto& engine : plan.engines) {
    const Index offered = total(StudyLayout::offered);
    require_most(plan.interval.run ? "the interval" : "the fit", offered, plan.simulations, "");
    require_most(engine.name, total(StudyLayout::runs(std::ssize(names))), offered,
                 "; leave it out to compare the others");
    names.push_back(engine.name);
  }
  return {std::move(names), layout, std::move(sums)};
}

}  // namespace detail

/// Which engine can be trusted on this design? Draws data sets from `generator` at the parameters
/// `truth`, fits `model` to each, and compares each engine's results with the true MSPE.
///
/// Simulations run in parallel, each on one thread. The executor does not change the result.
template <TwoLevelModel Model, TwoLevelModel Generator, Executor Runner = Serial>
  requires std::same_as<typename Model::Data, typename Generator::Data>
[[nodiscard]] StudyResult study(const Model& model, const Generator& generator,
                                const typename Generator::Parameters& truth,
                                const std::type_identity_t<StudyPlan<Model>>& plan,
                                const Runner& executor = {}) {
  return detail::run_study(model, generator, truth, plan, ExecutorRef{executor});
}

/// The same, where the fitted model is the true one.
template <TwoLevelModel Model, Executor Runner = Serial>
[[nodiscard]] StudyResult study(const Model& model, const typename Model::Parameters& truth,
                                const std::type_identity_t<StudyPlan<Model>>& plan,
                                const Runner& executor = {}) {
  return detail::run_study(model, model, truth, plan, ExecutorRef{executor});
}

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
