#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <span>

#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/simd/lanes.hpp>  // lanes, LaneArray and LaneMask.

namespace smallarea {

/// An area for each lane. Each is a sampled one, in unwanted lanes too.
using LaneAreas = std::array<Index, lanes>;

/// Every pointer is valid, in unwanted lanes too.
template <class Parameters>
using LaneParameters = std::array<const Parameters*, lanes>;

/// A model's three operations on `lanes` data sets at once, which the batch keeps inside.
///
/// One thread uses it. Lane k draws from `stream.advanced(k)`, and must give what the model's own
/// operations give, up to rounding, whatever the other lanes hold. Outputs come sized.
template <class Batch, class Model>
concept BatchOf = requires(
    Batch& batch, const LaneParameters<typename Model::Parameters>& parameters,
    const typename Model::Data& data, const Stream& stream, LaneMask wanted, std::size_t lane,
    LaneArray& values, std::span<Estimate<typename Model::Parameters>> estimates) {
  batch.simulate(parameters, stream, wanted, values);
  batch.estimate(parameters, wanted, estimates);
  batch.predict(parameters, wanted, values);
  batch.load(lane, data);
  { batch.data(lane) } -> std::convertible_to<typename Model::Data>;
};

/// A model with a tuned kernel. Any other model gets a batch that loops over the lanes.
template <class Model>
concept HasBatch = requires(const Model& model) {
  { model.batch() } -> BatchOf<Model>;
};

}  // namespace smallarea
