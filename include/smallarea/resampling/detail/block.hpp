#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/lane_array.hpp>
#include <smallarea/random/stream.hpp>

namespace smallarea::detail {

/// The fits of one block of replicates.
template <class Parameters>
struct Refits {
  std::vector<Estimate<Parameters>> estimates;
  LaneParameters<Parameters> parameters{};  ///< A lane without a fit points to the user's.
  LaneMask succeeded{};
};

/// The one primitive under every bootstrap: simulate, refit and predict a replicate in each lane.
///
/// It belongs to one thread.
template <TwoLevelModel Model>
class ReplicateBlock {
 public:
  using Parameters = typename Model::Parameters;
  using Lanes = LaneParameters<Parameters>;

  explicit ReplicateBlock(const Fit<Model>& fit)
      : batch_(fit.model(), fit.data()),
        fit_(&fit),
        first_{{lanes, Estimate<Parameters>{fit.parameters()}}},
        second_(first_),
        target_(LaneArray::Zero(lanes, fit.estimate().size())),
        prediction_(target_),
        partial_(may_be_undefined(fit.model())) {
    fitted_.fill(&fit.parameters());
  }

  /// Moves on to the replicates that start at `stream`. A `held` area keeps its observed data.
  void move_to(const Stream& stream, LaneMask wanted, std::optional<Index> held) {
    stream_ = stream;
    wanted_ = wanted;
    held_ = held;
  }

  [[nodiscard]] LaneMask wanted() const { return wanted_; }
  [[nodiscard]] const Stream& stream() const { return stream_; }

  /// The user's estimate, in every lane.
  [[nodiscard]] const Lanes& fitted() const { return fitted_; }

  /// Runs the replicates at the user's estimate.
  const Refits<Parameters>& run_first_level() { return run_first_level(wanted_); }
  const Refits<Parameters>& run_first_level(LaneMask wanted) {
    return run(fitted_, level::first, wanted, first_);
  }

  /// Runs replicates at `truth`, from the streams of `level`. The first level's fits stay valid.
  const Refits<Parameters>& run_second_level(const Lanes& truth, std::uint32_t level,
                                             LaneMask wanted) {
    return run(truth, level, wanted, second_);
  }

  [[nodiscard]] const LaneArray& target() const { return target_; }
  [[nodiscard]] const LaneArray& prediction() const { return prediction_; }

  /// The squared error of the last run. For a held area, its expectation given that area's data.
  void squared_error(LaneArray& error) {
    if constexpr (HasPosterior<Model>) {
      if (held_) {
        posterior(truth_, target_, error);
        error += (prediction_ - target_).square();
        return;
      }
    }
    error = (prediction_ - target_).square();
  }

  /// Predicts from the last run's data, at other parameters.
  void predict(const Lanes& parameters, LaneArray& prediction) {
    batch_.predict(parameters, live_, prediction);
  }

  /// Predicts from the user's data, which replace the last run's.
  void predict_observed(const Lanes& parameters, LaneArray& prediction) {
    for_each_lane(live_, [&](std::size_t lane) { batch_.load(lane, fit_->data()); });
    predict(parameters, prediction);
  }

  void m1(const Lanes& parameters, LaneArray& m1) { batch_.replicate_m1(parameters, live_, m1); }

  /// The posterior given the last run's data.
  void posterior(const Lanes& parameters, LaneArray& mean, LaneArray& variance) {
    batch_.posterior(parameters, live_, mean, variance);
  }

  /// Counts these lanes of the last run as failed after all. Returns the lanes that are left.
  LaneMask discard(LaneMask unusable) {
    failed_ += static_cast<Index>((live_ & unusable).count());
    return live_ &= ~unusable;
  }

  /// The fits tried and failed since the last call.
  std::pair<Index, Index> take_tally() {
    return {std::exchange(attempted_, 0), std::exchange(failed_, 0)};
  }

 private:
  const Refits<Parameters>& run(const Lanes& truth, std::uint32_t level, LaneMask wanted,
                                Refits<Parameters>& refits) {
    truth_ = truth;
    batch_.simulate(truth, {stream_.seed, level, stream_.replicate}, wanted, target_);
    if constexpr (HasHold<Model>) {
      if (held_) batch_.hold(fit_->data(), *held_, wanted);
    }
    batch_.estimate(truth, wanted, refits.estimates);
    live_ = wanted;
    for_each_lane(wanted, [&](std::size_t lane) {
      live_[lane] = refits.estimates[lane].status != Status::failed;
    });
    point_to_live(refits);
    batch_.predict(refits.parameters, live_, prediction_);
    live_ &= partial_ ? bounded_lanes(prediction_) & bounded_lanes(target_)
                      : finite_lanes(prediction_) & finite_lanes(target_);
    point_to_live(refits);
    attempted_ += static_cast<Index>(wanted.count());
    failed_ += static_cast<Index>((wanted & ~live_).count());
    return refits;
  }

  void point_to_live(Refits<Parameters>& refits) const {
    refits.succeeded = live_;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      refits.parameters[lane] = live_[lane] ? &refits.estimates[lane].parameters : fitted_[lane];
    }
  }

  CompleteBatch<Model> batch_;
  const Fit<Model>* fit_;
  Refits<Parameters> first_;
  Refits<Parameters> second_;
  LaneArray target_;
  LaneArray prediction_;
  Lanes fitted_{};
  Lanes truth_{};
  Stream stream_{};
  LaneMask wanted_{};
  LaneMask live_{};
  std::optional<Index> held_{};
  bool partial_;
  Index attempted_ = 0;
  Index failed_ = 0;
};

}  // namespace smallarea::detail
