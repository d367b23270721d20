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

namespace detail {

template <class Base, class Batch>
Base owner_of(Batch (Base::*)() const);

/// Whether a derived model has its own version of an operation that a kernel stands for.
template <class Model, class Base>
concept Overrides =
    !std::same_as<Model, Base> && ((requires { &Base::simulate; } && !requires { { &Model::simulate } -> std::same_as<decltype(&Base::simulate)>; }) ||
(requires { &Base::estimate; } && !requires { { &Model::estimate } -> std::same_as<decltype(&Base::estimate)>; }) ||
(requires { &Base::estimate_without; } && !requires { { &Model::estimate_without } -> std::same_as<decltype(&Base::estimate_without)>; }) ||
(requires { &Base::predict; } && !requires { { &Model::predict } -> std::same_as<decltype(&Base::predict)>; }) ||
(requires { &Base::m1; } && !requires { { &Model::m1 } -> std::same_as<decltype(&Base::m1)>; }) ||
(requires { &Base::posterior; } && !requires { { &Model::posterior } -> std::same_as<decltype(&Base::posterior)>; }));

}  // namespace detail

/// A model with a tuned kernel. Any other model gets a batch that loops over the lanes. So does one
/// that inherits a kernel and replaces an operation, which that kernel would ignore.
template <class Model>
concept HasBatch = requires(const Model& model) {
  { model.batch() } -> BatchOf<Model>;
} && !requires { requires detail::Overrides<Model, decltype(detail::owner_of(&Model::batch))>; };

}  // namespace smallarea
