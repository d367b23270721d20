#pragma once

#include <cmath>
#include <utility>

#include <smallarea/adaptors/detail/adaptor.hpp>
#include <smallarea/adaptors/detail/transforming.hpp>
#include <smallarea/adaptors/transform.hpp>

namespace smallarea {

namespace detail {
struct TransformRules {
  template <class Has>
  static constexpr bool keeps(Capability capability, const Has& has) {
    switch (capability) {
      case Capability::m1:
      case Capability::target_m1: return has(Capability::m1) && has(Capability::linking_quantiles);
      case Capability::averaging: return has(Capability::curved_averaging);
      case Capability::any_m1:
      case Capability::delete_one:
      case Capability::direct:
      case Capability::hold:
      case Capability::leverage:
      case Capability::linking_quantiles:
      case Capability::parameter_vector:
      case Capability::posterior:
      case Capability::precision_leverage: return has(capability);
      default: return false;
    }
  }
};
}  // namespace detail

/// A normal model of transformed direct estimates, with data and targets on the user's scale.
///
/// The inner model takes the variances of `transformed_variance`. The predictor is the mean of
/// h(t), where h undoes the transform, and t has the inner model's normal posterior. Replicates
/// keep those variances.
template <TwoLevelModel Model>
class Transformed : public detail::Adaptor<Model, detail::TransformRules> {
  static_assert(HasPosterior<Model>, "A transform needs a model with posterior(data, parameters).");
  using Base = detail::Adaptor<Model, detail::TransformRules>;
  template <Capability Wanted>
  static constexpr bool with = Base::template with<Wanted>;

 public:
  using Base::inner;
  using typename Base::Data;
  using typename Base::Parameters;

  Transformed(Model model, Transform transform)
      : Base(std::move(model)), transform_(transform), back_(detail::way_back(transform)) {
    const Range own = Base::range();
    detail::require(std::isinf(own.lower) && std::isinf(own.upper) &&
                        (!averages() || detail::has(inner(), Capability::curved_averaging)),
                    "transform", "it needs a model whose targets are normal");
  }

  [[nodiscard]] Range range() const { return back_.range; }
  [[nodiscard]] Range target_range(Index /*target*/) const { return back_.range; }

  /// The data for those of the inner model, which are on its scale.
  [[nodiscard]] static Data adapt(typename Model::Data data) { return {std::move(data)}; }
  /// The data for direct estimates on the user's scale. `fit` calls it.
  [[nodiscard]] Data observe(const CheckedArrayRef& direct) const
    requires detail::TakesResponse<Model>
  {
    return adapt(this->inner_data(transformed(transform_, direct)));
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    auto sample = inner().simulate(parameters, stream);
    return {back_.values(sample.target), adapt(std::move(sample.data))};
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    if constexpr (with<Capability::averaging>) {
      if (averages()) return averaged_posterior(data, parameters).mean;
    }
    return back_.means(inner().posterior(data.inner, parameters));
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    return back_.curve.moments(inner().posterior(data.inner, parameters));
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const
    requires with<Capability::direct>
  {
    return back_.values(inner().direct(data.inner));
  }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const
    requires with<Capability::m1>
  {
    Eigen::ArrayXd values = inner().m1(parameters);
    const Posterior before = prior(parameters, values.size());
    for (Index t = 0; t < values.size(); ++t)
      values[t] = back_.m1({before.mean[t], before.variance[t]}, values[t]);
    return values;
  }
  [[nodiscard]] double target_m1(const Parameters& parameters, Index target) const
    requires with<Capability::target_m1>
  {
    const Eigen::ArrayXd own = inner().m1(parameters);
    const Posterior before = prior(parameters, own.size());
    return back_.m1({before.mean[target], before.variance[target]}, own[target]);
  }

  void hold(Data& simulated, const Data& observed, Index area) const
    requires with<Capability::hold>
  {
    inner().hold(simulated.inner, observed.inner, area);
  }

  /// A target that has rounded to an end of its range counts as just inside it.
  [[nodiscard]] Eigen::ArrayXd linking_scores(Eigen::ArrayXd targets,
                                              const Parameters& parameters) const
    requires with<Capability::linking_quantiles>
  {
    for (double& value : targets)
      value = std::fmin(std::fmax(value, 1e-300), std::nextafter(back_.range.upper, 0.0));
    return inner().linking_scores(transformed(transform_, targets), parameters);
  }
  [[nodiscard]] Eigen::ArrayXd linking_quantiles(const Eigen::ArrayXd& scores,
                                                 const Parameters& parameters) const
    requires with<Capability::linking_quantiles>
  {
    return back_.values(inner().linking_quantiles(scores, parameters));
  }

  [[nodiscard]] Posterior averaged_posterior(const Data& data,
                                             const Parameters& /*parameters*/) const
    requires with<Capability::averaging>
  {
    return inner().curved_posterior(data.inner, back_.curve);
  }
  [[nodiscard]] Quantiles averaged_quantiles(const Data& data, const Parameters& parameters,
                                             double tail) const
    requires with<Capability::averaging>
  {
    const Quantiles ends = inner().averaged_quantiles(data.inner, parameters, tail);
    return {back_.values(ends.lower), back_.values(ends.upper)};
  }

  void add_flags(const Data& data, const Parameters& parameters, Flags& flags) const {
    Base::add_flags(data, parameters, flags);
    if constexpr (with<Capability::averaging>) {
      if (!averages() || !back_.curve.exponential) return;
      const Eigen::ArrayXd variance = averaged_posterior(data, parameters).variance;
      for (Index target = 0; target < variance.size(); ++target) {
        if (std::isinf(variance[target])) flags.set(target, Flag::unbounded);
      }
    }
  }

  [[nodiscard]] auto adjusted() const
    requires requires(const Model& model) { model.adjusted(); }
  {
    return Transformed<decltype(inner().adjusted())>(inner().adjusted(), transform_);
  }

  /// The inner model's tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] auto batch() const
    requires detail::LendsBatch<Model>
  {
    return detail::TransformedBatch<Transformed, Model>(*this, back_);
  }

 private:
  [[nodiscard]] bool averages() const { return detail::has(inner(), Capability::averaging); }

  /// The inner targets' moments before any data are seen.
  [[nodiscard]] Posterior prior(const Parameters& parameters, Index targets) const {
    const auto quantiles = [&](double score) -> Eigen::ArrayXd {
      return inner().linking_quantiles(Eigen::ArrayXd::Constant(targets, score), parameters);
    };
    const Eigen::ArrayXd mean = quantiles(0);
    return {mean, (quantiles(1) - mean).square()};
  }

  Transform transform_;
  detail::WayBack back_;
};

}  // namespace smallarea
