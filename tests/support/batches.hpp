#pragma once

#include <vector>

#include <smallarea/core/complete_batch.hpp>

#include "support/expect.hpp"

namespace test {

/// Whether the model's tuned batch draws, refits and predicts as the model itself does, within a
/// share of the largest value. With `same_bits` the model refits the lane's own draw, which must be
/// the model's to rounding: on a flat likelihood, the last bit of the data decides where a climb
/// ends.
template <bool same_bits = false, class Model>
testing::AssertionResult batch_agrees(const Model& model, const typename Model::Parameters& truth,
                                      double share, std::uint32_t replicates = 16) {
  sa::LaneParameters<typename Model::Parameters> parents{};
  parents.fill(&truth);
  auto refits = parents;
  std::vector<sa::Estimate<typename Model::Parameters>> estimates(sa::lanes, {truth});
  sa::LaneArray target(sa::lanes, model.simulate(truth, {}).target.size());
  sa::LaneArray prediction = target;
  auto batch = model.batch();
  for (std::uint32_t first = 0; first < replicates; first += sa::lanes) {
    const sa::Stream stream{9, 1, first};
    batch.simulate(parents, stream, sa::LaneMask{}.set(), target);
    batch.estimate(parents, sa::LaneMask{}.set(), estimates);
    for (std::size_t lane = 0; lane < sa::lanes; ++lane) refits[lane] = &estimates[lane].parameters;
    batch.predict(refits, sa::LaneMask{}.set(), prediction);
    for (Index lane = 0; lane < Index{sa::lanes}; ++lane) {
      auto sample = model.simulate(truth, stream.advanced(lane));
      if constexpr (same_bits) {
        const auto own = batch.data(static_cast<std::size_t>(lane));
        const auto seen = [](const ArrayXd& y) -> ArrayXd { return y.isNaN().select(0.0, y); };
        const ArrayXd drawn = seen(sample.data.response);
        if (auto same = within(seen(own.response), drawn, 1e-12 * (1 + drawn.abs())); !same)
          return same << " as a direct estimate";
        sample.data = own;
      }
      const ArrayXd allowed =
          ArrayXd::Constant(target.cols(), share * sample.target.abs().maxCoeff());
      const ArrayXd expected =
          model.predict(sample.data, model.estimate(sample.data, &truth).parameters);
      if (auto same = within(target.row(lane), sample.target, allowed); !same)
        return same << " as a target";
      if (auto same = within(prediction.row(lane), expected, allowed); !same)
        return same << " in replicate " << first + lane;
    }
  }
  return testing::AssertionSuccess();
}

}  // namespace test
