#pragma once

#include <algorithm>
#include <memory>
#include <utility>

#include <smallarea/adaptors/detail/adaptor.hpp>
#include <smallarea/adaptors/detail/lane_groups.hpp>
#include <smallarea/core/detail/group_terms.hpp>
#include <smallarea/core/groups.hpp>

namespace smallarea {

namespace detail {

struct AggregateRules {
  template <class Has>
  static constexpr bool keeps(Capability capability, const Has& has) {
    switch (capability) {
      // A model can delete an area only if its areas are independent.
      case Capability::m1:
        return has(Capability::group_m1) || (has(Capability::m1) && has(Capability::delete_one));
      case Capability::coefficient_error:
        return has(Capability::group_coefficient_error) || has(Capability::group_linearization);
      case Capability::linearization: return has(Capability::group_linearization);
      case Capability::averaging: return has(Capability::group_averaging);
      case Capability::any_m1:
      case Capability::delete_one:
      case Capability::direct:
      case Capability::leverage:
      case Capability::parameter_vector:
      case Capability::precision_leverage: return has(capability);
      default: return false;
    }
  }
};

template <class Outer, class Model>
class AggregatedBatch : public AdaptorBatch<Model> {
 public:
  using typename AdaptorBatch<Model>::Lanes;

  explicit AggregatedBatch(const Outer& outer)
      : AdaptorBatch<Model>(outer.inner()),
        outer_(&outer),
        members_(LaneArray::Zero(lanes, outer.groups().targets())),
        independent_(has(outer.inner(), Capability::delete_one) &&
                     areas_twice_in_a_group(outer.inner(), outer.groups()).empty()) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask wanted, LaneArray& target) {
    this->inner_.simulate(parameters, stream, wanted, members_);
    take_means(outer_->groups(), members_, target);
  }

  void predict(const Lanes& parameters, LaneMask wanted, LaneArray& prediction) {
    this->inner_.predict(parameters, wanted, members_);
    take_means(outer_->groups(), members_, prediction);
  }

  void m1(const Lanes& parameters, LaneMask wanted, LaneArray& m1)
    requires HasM1<Outer> && HasM1<Model>
  {
    if (independent_) {
      this->inner_.m1(parameters, wanted, members_);
      take_variances(outer_->groups(), members_, m1);
    } else {
      for_each_lane(wanted,
                    [&](std::size_t lane) { set_lane(m1, lane, outer_->m1(*parameters[lane])); });
    }
  }

 private:
  const Outer* outer_;
  LaneArray members_;
  bool independent_;
};

}  // namespace detail

/// Any model, with the weighted means of groups of its targets as targets.
///
/// The MSPE counts the covariances between a group's members. Closed forms and the posterior carry
/// over where the model has them for groups.
template <TwoLevelModel Model>
class Aggregated : public detail::Adaptor<Model, detail::AggregateRules> {
  using Base = detail::Adaptor<Model, detail::AggregateRules>;
  template <Capability Wanted>
  static constexpr bool with = Base::template with<Wanted>;

 public:
  using Base::inner;
  using typename Base::Data;
  using typename Base::Parameters;

  Aggregated(Model model, Groups groups)
      : Base(std::move(model)), groups_(std::make_shared<const Groups>(std::move(groups))) {
    detail::require_additive(inner(), *groups_);
  }

  [[nodiscard]] const Groups& groups() const { return *groups_; }

  /// The data for those of the inner model, and for one response a row. `fit` calls the latter.
  [[nodiscard]] static Data adapt(typename Model::Data data) { return {std::move(data)}; }
  [[nodiscard]] Data observe(const CheckedArrayRef& response) const
    requires detail::TakesResponse<Model>
  {
    return adapt(this->inner_data(response));
  }

  /// An area stays one of the inner model's. In an error, a group's first one stands for it.
  [[nodiscard]] Index area_of(Index group) const {
    return groups().members(group).empty() ? 0 : Base::area_of(groups().members(group)[0].target);
  }
  [[nodiscard]] Index areas_behind(Index /*groups*/) const {
    return Base::areas_behind(groups().targets());
  }
  [[nodiscard]] Range target_range(Index group) const {
    const auto& members = groups().members(group);
    return members.empty() ? Base::range() : Base::target_range(members[0].target);
  }
  [[nodiscard]] static bool target_additive(Index /*group*/) { return true; }
  [[nodiscard]] bool target_sampled(Index group) const {
    const auto& members = groups().members(group);
    return members.empty() ||
           std::any_of(members.begin(), members.end(),
                       [&](const Groups::Member& one) { return Base::target_sampled(one.target); });
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    auto sample = inner().simulate(parameters, stream);
    return {groups().means(sample.target), adapt(std::move(sample.data))};
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    return groups().means(inner().predict(data.inner, parameters));
  }

  /// `no_sample` unless every member is sampled.
  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const
    requires with<Capability::direct>
  {
    return groups().means(inner().direct(data.inner));
  }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const
    requires with<Capability::m1>
  {
    if constexpr (HasGroupM1<Model>) {
      if (detail::has(inner(), Capability::group_m1)) return inner().group_m1(parameters, groups());
    }
    detail::require_separate_areas(inner(), groups());
    return groups().variances(inner().m1(parameters));
  }

  [[nodiscard]] Eigen::ArrayXd coefficient_error(const Parameters& parameters) const
    requires with<Capability::coefficient_error>
  {
    Eigen::ArrayXd values;
    if constexpr (HasGroupCoefficientError<Model>) {
      if (detail::has(inner(), Capability::group_coefficient_error))
        values = inner().group_coefficient_error(parameters, groups());
    }
    if constexpr (HasGroupLinearization<Model>) {
      if (values.size() == 0) values = linearization(parameters).coefficient_error;
    }
    return values;
  }
  [[nodiscard]] LinearizationTerms linearization(const Parameters& parameters) const
    requires with<Capability::linearization>
  {
    return inner().group_linearization(parameters, groups());
  }

  [[nodiscard]] Posterior averaged_posterior(const Data& data,
                                             const Parameters& /*parameters*/) const
    requires with<Capability::averaging>
  {
    return inner().group_posterior(data.inner, groups());
  }
  [[nodiscard]] Quantiles averaged_quantiles(const Data& data, const Parameters& /*parameters*/,
                                             double tail) const
    requires with<Capability::averaging>
  {
    return inner().group_quantiles(data.inner, groups(), tail);
  }

  /// A group with an unbounded member is so too, and one of known members alone is exact.
  void add_flags(const Data& data, const Parameters& parameters, Flags& flags) const {
    Flags own(groups().targets());
    Base::add_flags(data, parameters, own);
    for (Index group = 0; group < groups().size(); ++group) {
      if (groups().members(group).empty()) flags.set(group, Flag::exact);
      for (const Groups::Member& member : groups().members(group)) {
        if (own.has(member.target, Flag::unbounded)) flags.set(group, Flag::unbounded);
      }
    }
  }

  [[nodiscard]] auto adjusted() const
    requires requires(const Model& model) { model.adjusted(); }
  {
    return Aggregated<decltype(inner().adjusted())>(inner().adjusted(), groups());
  }

  /// The inner model's tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] auto batch() const
    requires detail::LendsBatch<Model>
  {
    return detail::AggregatedBatch<Aggregated, Model>(*this);
  }

 private:
  std::shared_ptr<const Groups> groups_;
};

}  // namespace smallarea
