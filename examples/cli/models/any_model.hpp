#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/core/summary.hpp>

namespace cli {

namespace sa = smallarea;

/// Any area-level model behind one type, so that the engines are compiled once for them all. A call
/// covers a whole data set or a whole batch, so the indirection costs nothing that can be measured.
///
/// It seems to have every capability. Those that the model lacks are empty: ask `offers` first.
struct AnyModel {
  using Data = Eigen::ArrayXd;
  using Parameters = sa::AreaParameters;
  using Estimate = sa::Estimate<Parameters>;
  using Lanes = sa::LaneParameters<Parameters>;
  template <class Signature>
  using Call = std::function<Signature>;

  struct Batch {
    std::shared_ptr<void> owner{};
    Call<void(const Lanes&, const sa::Stream&, sa::LaneMask, sa::LaneArray&)> simulate{};
    Call<void(const Lanes&, sa::LaneMask, std::span<Estimate>)> estimate{};
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&)> predict{};
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&)> m1{};
    Call<void(const Lanes&, sa::LaneMask, sa::LaneArray&, sa::LaneArray&)> posterior{};
    Call<void(const Data&, sa::Index, sa::LaneMask)> hold{};
    Call<void(std::size_t, const Data&)> load{};
    Call<Data(std::size_t)> data{};
  };

  std::shared_ptr<const void> owner;
  Call<sa::Sample<Data>(const Parameters&, const sa::Stream&)> simulate;
  Call<Estimate(const Data&, const Parameters*)> estimate;
  Call<Data(const Data&, const Parameters&)> predict;
  Call<Batch()> batch;
  Call<void(const Data&)> check;
  Call<bool(sa::Index)> sampled;
  Call<sa::Range()> range;
  Call<sa::Summary(const Data&, const Parameters&)> summary;
  Call<Data(const Parameters&)> m1;
  Call<double(const Parameters&, sa::Index)> target_m1;
  Call<Data(const Parameters&, sa::Index, const sa::Stream&, sa::Index)> target_errors;
  Call<sa::Posterior(const Data&, const Parameters&)> posterior;
  Call<void(Data&, const Data&, sa::Index)> hold;
  Call<Data(const Data&, const Parameters&)> linking_scores;
  Call<Data(const Data&, const Parameters&)> linking_quantiles;
  Call<AnyModel()> adjusted;
  Call<Data()> leverage;
  Call<Estimate(const Data&, sa::Index, const Parameters&)> estimate_without;
  Call<Eigen::VectorXd(const Parameters&)> to_vector;
  Call<std::optional<Parameters>(const Eigen::VectorXd&)> from_vector;
  Call<Data(const Parameters&)> coefficient_error;
  Call<sa::LinearizationTerms(const Parameters&)> linearization;
  Call<Eigen::VectorXd(const Parameters&)> variance_components;
  Call<Estimate(const Data&, sa::Index, const Parameters&)> estimate_variances_without;
  Call<Data(const Parameters&, const Eigen::MatrixXd&)> variance_error;
  Call<Data(const Data&, const Parameters&, const Eigen::MatrixXd&)> observed_variance_error;
  bool (*offers)(sa::Capability) = nullptr;

  template <class Model>
  static AnyModel of(const Model& original);
};

/// A call of the member `name` of the object at `pointer`.
#define SMALLAREA_FORWARD(pointer, name) \
  [pointer](auto&&... arguments) { return (pointer)->name(arguments...); }

template <class Model>
AnyModel AnyModel::of(const Model& original) {
  const auto owner = std::make_shared<const Model>(original);
  const Model* const model = owner.get();
  AnyModel any;
  any.owner = owner;
  any.offers = sa::offers<Model>;
  any.simulate = SMALLAREA_FORWARD(model, simulate);
  any.estimate = SMALLAREA_FORWARD(model, estimate);
  any.predict = SMALLAREA_FORWARD(model, predict);
  any.check = SMALLAREA_FORWARD(model, check);
  any.sampled = SMALLAREA_FORWARD(model, sampled);
  any.range = SMALLAREA_FORWARD(model, range);
  any.summary = SMALLAREA_FORWARD(model, summary);
  any.m1 = SMALLAREA_FORWARD(model, m1);
  any.target_m1 = SMALLAREA_FORWARD(model, target_m1);
  any.target_errors = SMALLAREA_FORWARD(model, target_errors);
  any.posterior = SMALLAREA_FORWARD(model, posterior);
  any.hold = SMALLAREA_FORWARD(model, hold);
  any.linking_scores = SMALLAREA_FORWARD(model, linking_scores);
  any.linking_quantiles = SMALLAREA_FORWARD(model, linking_quantiles);
  any.adjusted = [model] { return of(model->adjusted()); };
  any.leverage = SMALLAREA_FORWARD(model, leverage);
  any.estimate_without = SMALLAREA_FORWARD(model, estimate_without);
  any.to_vector = SMALLAREA_FORWARD(model, to_vector);
  any.from_vector = SMALLAREA_FORWARD(model, from_vector);
  if constexpr (sa::HasLinearization<Model>)
    any.linearization = SMALLAREA_FORWARD(model, linearization);
  if constexpr (sa::HasVarianceComponents<Model>) {
    any.coefficient_error = SMALLAREA_FORWARD(model, coefficient_error);
    any.variance_components = SMALLAREA_FORWARD(model, variance_components);
    any.estimate_variances_without = SMALLAREA_FORWARD(model, estimate_variances_without);
    any.variance_error = SMALLAREA_FORWARD(model, variance_error);
    any.observed_variance_error = SMALLAREA_FORWARD(model, observed_variance_error);
  }
  any.batch = [model] {
    const auto complete =
        std::make_shared<sa::CompleteBatch<Model>>(*model, Data::Zero(model->areas()));
    auto* const inner = complete.get();
    return Batch{.owner = complete,
                 .simulate = SMALLAREA_FORWARD(inner, simulate),
                 .estimate = SMALLAREA_FORWARD(inner, estimate),
                 .predict = SMALLAREA_FORWARD(inner, predict),
                 .m1 = SMALLAREA_FORWARD(inner, m1),
                 .posterior = SMALLAREA_FORWARD(inner, posterior),
                 .hold = SMALLAREA_FORWARD(inner, hold),
                 .load = SMALLAREA_FORWARD(inner, load),
                 .data = SMALLAREA_FORWARD(inner, data)};
  };
  return any;
}

#undef SMALLAREA_FORWARD

}  // namespace cli
