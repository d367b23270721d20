#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/detail/simd/lane_array.hpp>
#include <smallarea/intervals/normal_interval.hpp>
#include <smallarea/study/plan.hpp>
#include <smallarea/study/result.hpp>

namespace smallarea::detail {

/// One thread's part of a study: it draws data sets from the generator, and fits the model to them.
template <class Model, class Generator>
class StudyWorker {
 public:
  using Parameters = typename Model::Parameters;
  using Layout = StudyLayout;

  /// Refits start from the parameters of `pilot`, which is any fit of the model.
  StudyWorker(const Fit<Model>& pilot, const Generator& generator,
              const typename Generator::Parameters& truth, const StudyPlan<Model>& plan,
              Layout layout)
      : source_(generator, pilot.data()),
        batch_(pilot.model(), pilot.data()),
        model_(&pilot.model()),
        plan_(&plan),
        layout_(layout),
        estimates_(lanes, {pilot.parameters()}),
        target_(LaneArray::Zero(lanes, layout.targets)),
        error_(target_) {
    truth_.fill(&truth);
    start_.fill(&pilot.parameters());
  }

  /// Adds the squared errors of the simulations that start at `first`.
  void add_truth(std::uint32_t first, LaneMask wanted, Eigen::ArrayXd& sums) {
    LaneMask fitted = simulate_and_fit({plan_->seed, level::study_truth, first}, wanted);
    LaneParameters<Parameters> parameters = start_;
    for_each_lane(fitted,
                  [&](std::size_t lane) { parameters[lane] = &estimates_[lane].parameters; });
    batch_.predict(parameters, fitted, error_);
    error_ = (error_ - target_).square();
    fitted &= finite_lanes(error_);
    add_across_lanes(error_, fitted, &sums[layout_.squared_error()]);
    sums[Layout::fitted] += static_cast<double>(fitted.count());

    for_each_lane(fitted, [&](std::size_t lane) {
      sums[Layout::at_boundary] += estimates_[lane].status == Status::boundary ? 1 : 0;
    });
  }

  /// Adds what each engine makes of the simulations that start at `first`.
  void add_engines(std::uint32_t first, LaneMask wanted, Eigen::ArrayXd& sums) {
    for_each_lane(
        simulate_and_fit({plan_->seed, level::study, first}, wanted), [&](std::size_t lane) {
          const std::uint64_t seed = mix_seeds(plan_->seed, first + lane);
          unless_it_fails([&] {
            const Fit<Model> fit(*model_, batch_.data(lane), estimates_[lane]);
            std::optional<Intervals> shared;
            if (plan_->interval.run) shared = plan_->interval.run(fit, seed);
            sums[Layout::offered] += 1;
            for (Index engine = 0; engine < layout_.engines; ++engine) {
              unless_it_fails([&] {
                const Mspe error = plan_->engines[static_cast<std::size_t>(engine)].run(fit, seed);
                add(engine, static_cast<Index>(lane), error,
                    shared ? *shared : normal_interval(fit, error, plan_->level), sums);
              });
            }
          });
        });
  }

 private:
  /// A failure shows as a simulation that the engine's count lacks.
  template <class Action>
  static void unless_it_fails(const Action& action) {
    try {
      action();
    } catch (const ComputationFailed&) {  // NOLINT(bugprone-empty-catch)
    }
  }

  LaneMask simulate_and_fit(const Stream& stream, LaneMask wanted) {
    source_.simulate(truth_, stream, wanted, target_);
    for_each_lane(wanted, [&](std::size_t lane) { batch_.load(lane, source_.data(lane)); });
    batch_.estimate(start_, wanted, estimates_);
    for_each_lane(wanted, [&](std::size_t lane) {
      wanted[lane] = estimates_[lane].status != Status::failed;
    });
    return wanted;
  }

  void add(Index engine, Index lane, const Mspe& error, const Intervals& interval,
           Eigen::ArrayXd& sums) const {
    // An undefined one is a failure, and so is one whose square would overflow the sums.
    if (error.value.hasNaN() || error.value.maxCoeff() > 1e145) return;
    sums[Layout::runs(engine)] += 1;
    for (Index k = 0; k < layout_.targets; ++k) {
      const double target = target_(lane, k);
      sums[layout_.start(engine, Layout::value) + k] += error.value[k];
      sums[layout_.start(engine, Layout::square) + k] += error.value[k] * error.value[k];
      sums[layout_.start(engine, Layout::covered) + k] +=
          interval.lower[k] <= target && target <= interval.upper[k] ? 1 : 0;
      sums[layout_.start(engine, Layout::width) + k] += interval.upper[k] - interval.lower[k];
    }
  }

  CompleteBatch<Generator> source_;
  CompleteBatch<Model> batch_;
  const Model* model_;
  const StudyPlan<Model>* plan_;
  Layout layout_;
  std::vector<Estimate<Parameters>> estimates_;
  LaneArray target_;
  LaneArray error_;
  LaneParameters<typename Generator::Parameters> truth_{};
  LaneParameters<Parameters> start_{};
};

}  // namespace smallarea::detail
