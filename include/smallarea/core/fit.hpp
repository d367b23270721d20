#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/core/flags.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea {

/// A model, its data, the estimated parameters and the predictions. It owns them all.
template <TwoLevelModel Model>
class Fit {
 public:
  using Data = typename Model::Data;
  using Parameters = typename Model::Parameters;

  /// Takes an estimate that is already made. `fit()` is the usual way to get one.
  Fit(Model model, Data data, Estimate<Parameters> estimate)
      : model_(std::move(model)), data_(std::move(data)), fitted_(std::move(estimate)) {
    if (fitted_.status == Status::failed) {
      throw ComputationFailed({.cause = "the fit did not converge, so the model may have no finite "
                                        "estimate for these data"});
    }
    estimate_ = model_.predict(data_, fitted_.parameters);
    detail::require(estimate_.size() > 0, "data", "there are no areas");
    auto faulty = detail::areas_where(model_, estimate_.size(), [&](Index target) {
      return std::isinf(estimate_[target]) ||
             (std::isnan(estimate_[target]) && !detail::may_be_undefined(model_));
    });
    if (!faulty.empty()) {
      throw ComputationFailed(
          {.cause = "the prediction is not a finite number", .areas = std::move(faulty)});
    }
  }

  /// The prediction of each area's target. It is NaN only under the flag `undefined`.
  [[nodiscard]] const Eigen::ArrayXd& estimate() const { return estimate_; }
  [[nodiscard]] const Parameters& parameters() const { return fitted_.parameters; }
  [[nodiscard]] Status status() const { return fitted_.status; }
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Data& data() const { return data_; }

  /// The number of areas, sampled or not.
  [[nodiscard]] Index areas() const { return detail::areas_behind(model_, estimate_.size()); }

  /// The areas that took part in the fit.
  [[nodiscard]] std::vector<Index> sampled_areas() const {
    return detail::indices_where(areas(),
                                 [&](Index area) { return detail::is_sampled(model_, area); });
  }

  [[nodiscard]] Flags flags() const {
    Flags flags(estimate_.size());
    for (Index target = 0; target < estimate_.size(); ++target) {
      if (!detail::is_target_sampled(model_, target)) {
        flags.set(target, Flag::unsampled);
      }
      if (fitted_.status == Status::boundary) flags.set(target, Flag::boundary);
      if (std::isnan(estimate_[target])) flags.set(target, Flag::undefined);
    }
    if constexpr (requires { model_.add_flags(data_, fitted_.parameters, flags); })
      model_.add_flags(data_, fitted_.parameters, flags);
    return flags;
  }

  /// Standard errors, likelihood and diagnostics, computed on request.
  [[nodiscard]] auto summary() const
    requires requires(const Model& model, const Data& data, const Parameters& parameters) {
      model.summary(data, parameters);
    }
  {
    return model_.summary(data_, fitted_.parameters);
  }

 private:
  Model model_;
  Data data_;
  Estimate<Parameters> fitted_;
  Eigen::ArrayXd estimate_;
};

/// Checks the data, estimates the parameters and predicts every area.
template <TwoLevelModel Model>
[[nodiscard]] Fit<Model> fit(Model model, typename Model::Data data) {
  detail::require_nan_and_infinity();
  if constexpr (requires { model.check(data); }) model.check(data);
  auto estimate = std::as_const(model).estimate(std::as_const(data), nullptr);
  return {std::move(model), std::move(data), std::move(estimate)};
}

/// The same for a model that makes its data from one response a unit.
template <TwoLevelModel Model>
  requires requires(const Model& model, const ArrayRef& response) { model.observe(response); }
[[nodiscard]] Fit<Model> fit(Model model, const CheckedArrayRef& response) {
  typename Model::Data data = model.observe(static_cast<const ArrayRef&>(response));
  return fit(std::move(model), std::move(data));
}

/// The same for a matrix, where the model's data are a vector. It must have one column or one row.
template <TwoLevelModel Model, detail::MatrixShaped Given>
  requires(Model::Data::IsVectorAtCompileTime != 0)
[[nodiscard]] Fit<Model> fit(Model model, const Eigen::DenseBase<Given>& data) {
  return fit(std::move(model), typename Model::Data(detail::as_vector(data)));
}

/// Chosen for a type that is no model, only to say why in one sentence.
template <class Model, class Data>
  requires(!TwoLevelModel<Model>)
auto fit(const Model& /*model*/, const Data& /*data*/) {
  detail::explain_missing_operation<Model>();
}

}  // namespace smallarea
