#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/require.hpp>

namespace smallarea::detail {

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

}  // namespace smallarea::detail
