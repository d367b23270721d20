#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea {

namespace detail {

template <class Action>
void for_each_lane(LaneMask mask, const Action& action) {
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    if (mask[lane]) action(lane);
  }
}

/// Copies what a model returned into one lane.
inline void set_lane(LaneArray& array, std::size_t lane, const Eigen::ArrayXd& values) {
  require_size(values.size(), array.cols(), "model", "values in a result");
  array.row(static_cast<Index>(lane)) = values.transpose();
}

/// The batch of any model: a loop over its own operations. Tuned kernels are tested against it.
template <TwoLevelModel Model>
class GenericBatch {
 public:
  using Data = typename Model::Data;
  using Parameters = typename Model::Parameters;

  GenericBatch(const Model& model, const Data& example) : model_(&model), data_(lanes, example) {}

  void simulate(const LaneParameters<Parameters>& parameters, const Stream& stream, LaneMask wanted,
                LaneArray& target) {
    for_each_lane(wanted, [&](std::size_t lane) {
      auto sample = model_->simulate(*parameters[lane], stream.advanced(static_cast<Index>(lane)));
      set_lane(target, lane, sample.target);
      data_[lane] = std::move(sample.data);
    });
  }

  void estimate(const LaneParameters<Parameters>& start, LaneMask wanted,
                std::span<Estimate<Parameters>> estimates) {
    for_each_lane(wanted, [&](std::size_t lane) {
      estimates[lane] = model_->estimate(data_[lane], start[lane]);
    });
  }

  void predict(const LaneParameters<Parameters>& parameters, LaneMask wanted,
               LaneArray& prediction) {
    for_each_lane(wanted, [&](std::size_t lane) {
      set_lane(prediction, lane, model_->predict(data_[lane], *parameters[lane]));
    });
  }

  void load(std::size_t lane, const Data& data) { data_[lane] = data; }
  [[nodiscard]] const Data& data(std::size_t lane) const { return data_[lane]; }

 private:
  const Model* model_;
  std::vector<Data> data_;
};

/// The model's tuned batch if it has one, else the generic one.
template <TwoLevelModel Model>
auto make_batch(const Model& model, const typename Model::Data& example) {
  if constexpr (HasBatch<Model>) {
    return model.batch();
  } else {
    return GenericBatch<Model>(model, example);
  }
}

}  // namespace detail

/// A batch of any model, with every optional operation that the model's capabilities allow.
///
/// It uses the model's tuned batch as far as that goes, and takes the rest from the model lane by
/// lane. The model must outlive it. `example` is any data set of the right shape.
template <TwoLevelModel Model>
class CompleteBatch {
 public:
  using Data = typename Model::Data;
  using Parameters = typename Model::Parameters;
  using Lanes = LaneParameters<Parameters>;

  CompleteBatch(const Model& model, const Data& example)
      : batch_(detail::make_batch(model, example)), model_(&model) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask wanted, LaneArray& target) {
    batch_.simulate(parameters, stream, wanted, target);
  }
  void estimate(const Lanes& start, LaneMask wanted, std::span<Estimate<Parameters>> estimates) {
    batch_.estimate(start, wanted, estimates);
  }
  void predict(const Lanes& parameters, LaneMask wanted, LaneArray& prediction) {
    batch_.predict(parameters, wanted, prediction);
  }
  void load(std::size_t lane, const Data& data) { batch_.load(lane, data); }
  [[nodiscard]] decltype(auto) data(std::size_t lane) { return batch_.data(lane); }

  void m1(const Lanes& parameters, LaneMask wanted, LaneArray& m1)
    requires HasM1<Model>
  {
    if constexpr (requires { batch_.m1(parameters, wanted, m1); }) {
      batch_.m1(parameters, wanted, m1);
    } else {
      detail::for_each_lane(wanted, [&](std::size_t lane) {
        detail::set_lane(m1, lane, model_->m1(*parameters[lane]));
      });
    }
  }

  /// The same for an engine that needs it in each of many replicates. A tuned batch may
  /// interpolate.
  void replicate_m1(const Lanes& parameters, LaneMask wanted, LaneArray& values)
    requires HasM1<Model>
  {
    if constexpr (requires { batch_.replicate_m1(parameters, wanted, values); }) {
      batch_.replicate_m1(parameters, wanted, values);
    } else {
      m1(parameters, wanted, values);
    }
  }

  void posterior(const Lanes& parameters, LaneMask wanted, LaneArray& mean, LaneArray& variance)
    requires HasPosterior<Model>
  {
    if constexpr (requires { batch_.posterior(parameters, wanted, mean, variance); }) {
      batch_.posterior(parameters, wanted, mean, variance);
    } else {
      detail::for_each_lane(wanted, [&](std::size_t lane) {
        const Posterior moments = model_->posterior(batch_.data(lane), *parameters[lane]);
        detail::set_lane(mean, lane, moments.mean);
        detail::set_lane(variance, lane, moments.variance);
      });
    }
  }

  void direct(LaneMask wanted, LaneArray& direct)
    requires HasDirect<Model>
  {
    if constexpr (requires { batch_.direct(wanted, direct); }) {
      batch_.direct(wanted, direct);
    } else {
      detail::for_each_lane(wanted, [&](std::size_t lane) {
        detail::set_lane(direct, lane, model_->direct(batch_.data(lane)));
      });
    }
  }

  /// Fits without one area in each lane, where the tuned batch can, and returns those lanes. In all
  /// such calls on one batch, every lane must hold the same data, and `start` their fit.
  LaneMask estimate_without([[maybe_unused]] const LaneAreas& areas,
                            [[maybe_unused]] const Lanes& start, [[maybe_unused]] LaneMask wanted,
                            [[maybe_unused]] std::span<Estimate<Parameters>> estimates) {
    if constexpr (requires { batch_.estimate_without(areas, start, wanted, estimates); }) {
      return batch_.estimate_without(areas, start, wanted, estimates);
    } else {
      return {};
    }
  }

  /// Puts one area's observed data into every lane.
  void hold(const Data& observed, Index area, LaneMask wanted)
    requires HasHold<Model>
  {
    if constexpr (requires { batch_.hold(observed, area, wanted); }) {
      batch_.hold(observed, area, wanted);
    } else {
      detail::for_each_lane(wanted, [&](std::size_t lane) {
        Data data = batch_.data(lane);
        model_->hold(data, observed, area);
        batch_.load(lane, data);
      });
    }
  }

 private:
  decltype(detail::make_batch(std::declval<const Model&>(), std::declval<const Data&>())) batch_;
  const Model* model_;
};

}  // namespace smallarea
