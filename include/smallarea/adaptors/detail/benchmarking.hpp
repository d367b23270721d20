#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <smallarea/adaptors/benchmark.hpp>
#include <smallarea/adaptors/detail/adaptor.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

namespace smallarea::detail {

/// A benchmark as arithmetic, for one data set or for one in each lane.
class Benchmarking {
 public:
  using Members = std::vector<Groups::Member>;

  template <class Model>
  Benchmarking(const Model& model, const Benchmark& given)
      : given_(given), deviations_(Eigen::ArrayXd::Zero(size())) {
    require_additive(model, given.groups);
    if (internal()) {
      require(has(model, Capability::direct), "figures",
              "this model has no direct estimates, so its benchmark needs figures");
      require(given.variances.size() == 0, "variances",
              "an internal benchmark has the variance of its direct estimates, and takes no other");
    } else {
      require_figures();
    }
    require(given.method != BenchmarkMethod::mspe || has(model, Capability::m1), "method",
            "sharing by the MSPE needs a model with an M1 of its own; use ratio or difference");
    for (Index group = 0; group < size(); ++group) {
      const Members& all = given.groups.members(group);
      Members& moved = members_.emplace_back(all);
      std::erase_if(moved, [&](const Groups::Member& one) {
        return internal() && !is_target_sampled(model, one.target);
      });
      require(internal() || !all.empty(), "groups",
              "a group whose members are all known exactly cannot be moved to its figure");
      if (!moved.empty() || all.empty() || given.groups.known()[group] != 0) continue;
      throw InvalidArgument(
          {.argument = "groups",
           .cause = "a group without a sampled area has no direct estimate to agree with; merge it "
                    "with another, or give figures",
           .areas = areas_where(model, targets(),
                                [&](Index t) { return given.groups.of(t) == group; })});
    }
  }

  [[nodiscard]] const Benchmark& given() const { return given_; }
  [[nodiscard]] bool internal() const { return given_.figures.size() == 0; }
  [[nodiscard]] Index size() const { return given_.groups.size(); }
  [[nodiscard]] Index targets() const { return given_.groups.targets(); }
  /// Those that move.
  [[nodiscard]] const Members& members(Index group) const {
    return members_[static_cast<std::size_t>(group)];
  }

  /// The figure of a group whose members have these values.
  template <class Real, class Value>
  [[nodiscard]] Real mean(Index group, const Value& value) const {
    Real total = 0.0;
    for (const auto& [target, share] : members(group)) total += share * value(target);
    return total + given_.groups.known()[group];
  }

  [[nodiscard]] double deviation(Index group) const { return deviations_[group]; }
  /// The place of a figure's error in a stream: among the areas, from the far end.
  static Index place_of(Index group) {
    return static_cast<Index>(std::int64_t{0xFFFF'FFFF} - group);
  }

  /// Calls `set(target, value)` with each member's benchmarked estimate.
  template <class Real, class Value, class Error, class Set>
  void move(Index group, const Real& figure, const Value& estimate, const Error& m1,
            const Set& set) const {
    using simd::select;
    const auto spread = [&](const auto& part) {
      Real total = 0.0;
      for (const Groups::Member& one : members(group)) total += one.share * part(one);
      const Real step = (figure - mean<Real>(group, estimate)) / total;
      for (const Groups::Member& one : members(group))
        set(one.target, estimate(one.target) + (step * part(one)));
    };
    if (given_.method == BenchmarkMethod::ratio) {
      spread([&](const Groups::Member& one) { return estimate(one.target); });
    } else if (given_.method == BenchmarkMethod::difference) {
      spread([](const Groups::Member& /*one*/) { return Real{1.0}; });
    } else {
      Real total = 0.0;
      for (const Groups::Member& one : members(group)) total += m1(one.target);
      spread([&](const Groups::Member& one) {
        return one.share * select(total > 0.0, m1(one.target), Real{1.0});
      });
    }
  }

 private:
  void require_figures() {
    require_size(given_.figures.size(), size(), "figures", "values");
    require(given_.figures.allFinite(), "figures", "each must be a finite number");
    if (given_.variances.size() == 0) return;
    require_size(given_.variances.size(), size(), "variances", "values");
    deviations_ = given_.variances.sqrt();
    require(deviations_.allFinite(), "variances", "each must be finite, and not negative");
  }

  Benchmark given_;
  Eigen::ArrayXd deviations_;
  std::vector<Members> members_;
};

template <class Model>
class BenchmarkedBatch : public AdaptorBatch<Model> {
  using Pack = simd::Pack;

 public:
  using typename AdaptorBatch<Model>::Data;
  using typename AdaptorBatch<Model>::Lanes;

  BenchmarkedBatch(const Model& model, const Benchmarking& rule)
      : AdaptorBatch<Model>(model),
        rule_(&rule),
        figures_(LaneArray::Zero(lanes, rule.size())),
        spare_(LaneArray::Zero(lanes, rule.targets())) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask wanted, LaneArray& target) {
    this->inner_.simulate(parameters, stream, wanted, target);
    if constexpr (HasDirect<Model>) {
      if (rule_->internal()) this->inner_.direct(wanted, spare_);
    }
    const LaneArray& values = rule_->internal() ? spare_ : target;
    for (Index group = 0; group < rule_->size(); ++group) {
      Pack figure = rule_->mean<Pack>(group, [&](Index t) { return simd::load(values, t); });
      if (rule_->deviation(group) > 0)
        figure += rule_->deviation(group) *
                  simd::LaneStream(stream).normals(Benchmarking::place_of(group), 0)[0];
      simd::store(figures_, group, figure);
    }
  }

  void predict(const Lanes& parameters, LaneMask wanted, LaneArray& prediction) {
    this->inner_.predict(parameters, wanted, prediction);
    if constexpr (HasM1<Model>) {
      if (rule_->given().method == BenchmarkMethod::mspe)
        this->inner_.m1(parameters, wanted, spare_);
    }
    for (Index group = 0; group < rule_->size(); ++group) {
      rule_->move(
          group, simd::load(figures_, group), [&](Index t) { return simd::load(prediction, t); },
          [&](Index t) { return simd::load(spare_, t); },
          [&](Index t, const Pack& value) { simd::store(prediction, t, value); });
    }
  }

  void load(std::size_t lane, const Data& data) {
    this->inner_.load(lane, data.inner);
    set_lane(figures_, lane, data.figures);
  }
  [[nodiscard]] Data data(std::size_t lane) {
    return {this->inner_.data(lane), figures_.row(static_cast<Index>(lane)).transpose()};
  }

 private:
  const Benchmarking* rule_;
  LaneArray figures_;
  LaneArray spare_;
};

}  // namespace smallarea::detail
