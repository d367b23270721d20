#pragma once

#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/fit.hpp>
#include <smallarea/resampling/detail/means.hpp>

namespace smallarea::detail {

/// Whether the model has no M1, or says only at run time if it has.
template <class Model>
concept MayLackM1 = !HasM1<Model> || requires(const Model& model) { model.offers(Capability::m1); };

/// Each refit's share of `m1_draws`, or `usual` if that is 0. Two are the least that show noise.
inline Index m1_draws_each(Index m1_draws, Index refits, Index usual) {
  if (m1_draws == 0) return usual;
  require(m1_draws >= 2 && m1_draws <= 1'000'000'000, "m1_draws",
          "between 2 and 1,000,000,000 are needed");
  return m1_draws > 2 * refits ? (m1_draws + refits - 1) / refits : 2;
}

/// Simulates M1 at the estimate, and its change from there to a refit in each lane.
///
/// Both ends of a change use one stream, so that most of their noise cancels. Each refit has
/// streams of its own, so that the rest averages out over the refits. Where the model has a
/// posterior, the squared error is averaged over it, which removes the noise of the target.
template <class Model>
class SimulatedM1 {
 public:
  using Lanes = LaneParameters<ParametersOf<Model>>;

  explicit SimulatedM1(const Fit<Model>& fit)
      : batch_(fit.model(), fit.data()),
        fit_(&fit),
        centre_(LaneArray::Zero(lanes, fit.estimate().size())),
        change_(centre_),
        target_(centre_),
        prediction_(centre_) {
    fitted_.fill(&fit.parameters());
  }

  /// Calls `take(centre, change)` for each of the independent draws. `first` is lane 0's number.
  template <class Take>
  void draw(const Lanes& refits, LaneMask wanted, std::uint64_t seed, std::uint32_t first,
            Index draws, const Take& take) {
    for (std::uint32_t k = 0; wanted.any() && k < draws; ++k) {
      const Stream stream{seed, level::second + k, first};
      squared_error(fitted_, stream, wanted, centre_);
      squared_error(refits, stream, wanted, change_);
      change_ -= centre_;
      take(centre_, change_);
    }
  }

 private:
  void squared_error(const Lanes& known, const Stream& stream, LaneMask wanted, LaneArray& error) {
    batch_.simulate(known, stream, wanted, target_);
    batch_.predict(known, wanted, prediction_);
    error.setZero();
    if constexpr (HasPosterior<Model>) {
      if (has(fit_->model(), Capability::posterior))
        batch_.posterior(known, wanted, target_, error);
    }
    error += (prediction_ - target_).square();
  }

  CompleteBatch<Model> batch_;
  const Fit<Model>* fit_;
  Lanes fitted_{};
  LaneArray centre_;
  LaneArray change_;
  LaneArray target_;
  LaneArray prediction_;
};

}  // namespace smallarea::detail
