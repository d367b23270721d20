#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/complete_batch.hpp>
#include <smallarea/core/flags.hpp>

namespace smallarea::detail {

/// The inner model's data under a type of their own, so that `fit` never takes the user's values
/// for them.
template <class Inner>
struct AdaptedData {
  Inner inner{};
  Eigen::ArrayXd figures{};  ///< A benchmark's.
  bool observed = false;     ///< The user's, and no replicate's.
};

/// What every adaptor passes on to the model inside. `Rules::keeps(capability, has)` says which
/// capabilities the adaptor has, if the model has those for which `has` is true.
template <TwoLevelModel Model, class Rules>
class Adaptor {
 public:
  using Data = AdaptedData<typename Model::Data>;
  using Parameters = typename Model::Parameters;

  template <Capability Wanted>
  static constexpr bool with = Rules::keeps(Wanted, smallarea::offers<Model>);
  static constexpr bool best = with<Capability::any_m1>;

  [[nodiscard]] const Model& inner() const { return model_; }

  /// Around a model that is chosen at run time, it too has every member that might work.
  [[nodiscard]] bool offers(Capability capability) const
    requires requires(const Model& model) { model.offers(capability); }
  {
    return Rules::keeps(capability, [&](Capability other) { return model_.offers(other); });
  }

  [[nodiscard]] bool sampled(Index area) const { return is_sampled(model_, area); }
  [[nodiscard]] bool target_sampled(Index target) const {
    return is_target_sampled(model_, target);
  }
  [[nodiscard]] Index area_of(Index target) const { return detail::area_of(model_, target); }
  [[nodiscard]] Index areas_behind(Index targets) const {
    return detail::areas_behind(model_, targets);
  }
  [[nodiscard]] Range range() const { return range_of(model_); }
  [[nodiscard]] Range target_range(Index target) const { return range_of(model_, target); }
  [[nodiscard]] bool target_additive(Index target) const { return is_additive(model_, target); }
  [[nodiscard]] bool may_be_undefined() const { return detail::may_be_undefined(model_); }
  [[nodiscard]] bool has_floor() const { return detail::has_floor(model_); }
  [[nodiscard]] bool valid(const Parameters& parameters) const {
    return is_valid(model_, parameters);
  }

  void check([[maybe_unused]] const Data& data) const {
    if constexpr (requires { model_.check(data.inner); }) model_.check(data.inner);
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    return model_.estimate(data.inner, start);
  }

  [[nodiscard]] Estimate<Parameters> estimate_without(const Data& data, Index area,
                                                      const Parameters& start) const
    requires with<Capability::delete_one>
  {
    return model_.estimate_without(data.inner, area, start);
  }

  [[nodiscard]] Eigen::ArrayXd leverage() const
    requires with<Capability::leverage>
  {
    return model_.leverage();
  }
  [[nodiscard]] Eigen::ArrayXd precision_leverage() const
    requires with<Capability::precision_leverage>
  {
    return model_.precision_leverage();
  }

  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const
    requires with<Capability::parameter_vector>
  {
    return model_.to_vector(parameters);
  }
  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const
    requires with<Capability::parameter_vector>
  {
    return model_.from_vector(vector);
  }

  void add_flags([[maybe_unused]] const Data& data, [[maybe_unused]] const Parameters& parameters,
                 [[maybe_unused]] Flags& flags) const {
    if constexpr (requires { model_.add_flags(data.inner, parameters, flags); })
      model_.add_flags(data.inner, parameters, flags);
  }

  /// The inner model's: on its scale, and of its targets.
  [[nodiscard]] auto summary(const Data& data, const Parameters& parameters) const
    requires requires(const Model& model) { model.summary(data.inner, parameters); }
  {
    return model_.summary(data.inner, parameters);
  }

 protected:
  explicit Adaptor(Model model) : model_(std::move(model)) {}

  [[nodiscard]] typename Model::Data inner_data(const ArrayRef& response) const {
    if constexpr (requires { model_.observe(response); }) {
      return model_.observe(response);
    } else {
      return response;
    }
  }

 private:
  Model model_;
};

template <class Model>
void require_additive(const Model& model, const Groups& groups) {
  auto faulty = areas_where(model, groups.targets(), [&](Index target) {
    return groups.of(target) != no_group && !is_additive(model, target);
  });
  if (faulty.empty()) return;
  throw InvalidArgument({.argument = "groups",
                         .cause = "a group's Gini coefficient, quantile or share is no mean of its "
                                  "members'; take it from the pooled units",
                         .areas = std::move(faulty)});
}

/// A model whose data are made of one number a row.
template <class Model>
concept TakesResponse =
    std::same_as<typename Model::Data, Eigen::ArrayXd> ||
    requires(const Model& model, const ArrayRef& response) { model.observe(response); };

/// A model whose tuned kernel an adaptor can keep.
template <class Model>
concept LendsBatch = HasBatch<Model> && std::default_initializable<typename Model::Data>;

/// What every adaptor's batch passes on to the kernel inside.
template <class Model>
class AdaptorBatch {
 public:
  using Data = AdaptedData<typename Model::Data>;
  using Parameters = typename Model::Parameters;
  using Lanes = LaneParameters<Parameters>;

  explicit AdaptorBatch(const Model& model) : inner_(model, {}) {}

  void estimate(const Lanes& start, LaneMask wanted, std::span<Estimate<Parameters>> estimates) {
    inner_.estimate(start, wanted, estimates);
  }
  LaneMask estimate_without(const LaneAreas& areas, const Lanes& start, LaneMask wanted,
                            std::span<Estimate<Parameters>> estimates) {
    return inner_.estimate_without(areas, start, wanted, estimates);
  }
  void load(std::size_t lane, const Data& data) { inner_.load(lane, data.inner); }
  [[nodiscard]] Data data(std::size_t lane) { return {inner_.data(lane)}; }

 protected:
  CompleteBatch<Model> inner_;
};

}  // namespace smallarea::detail
