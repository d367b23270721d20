#pragma once

#include <memory>
#include <utility>

#include <smallarea/adaptors/benchmark.hpp>
#include <smallarea/adaptors/detail/adaptor.hpp>
#include <smallarea/adaptors/detail/benchmarking.hpp>
#include <smallarea/detail/algebra/arrays.hpp>

namespace smallarea {

namespace detail {
struct BenchmarkRules {
  template <class Has>
  static constexpr bool keeps(Capability capability, const Has& has) {
    return capability == Capability::direct && has(capability);
  }
};
}  // namespace detail

/// Any model, with its predictions moved so that each group's weighted mean is its figure.
///
/// A figure is part of the data: a replicate draws its own, refits and benchmarks again. So the
/// MSPE includes what benchmarking costs or gains. The predictor is no longer the best one, which
/// leaves the bootstrap and the double bootstraps.
template <TwoLevelModel Model>
class Benchmarked : public detail::Adaptor<Model, detail::BenchmarkRules> {
  using Base = detail::Adaptor<Model, detail::BenchmarkRules>;

 public:
  using Base::inner;
  using typename Base::Data;
  using typename Base::Parameters;

  Benchmarked(Model model, const Benchmark& benchmark)
      : Base(std::move(model)),
        rule_(std::make_shared<const detail::Benchmarking>(inner(), benchmark)) {}

  /// The data for those of the inner model, and for one response a row. `fit` calls the latter.
  [[nodiscard]] Data adapt(typename Model::Data data) const {
    Data adapted{std::move(data), rule_->given().figures, true};
    Base::check(adapted);
    if (rule_->internal()) adapted.figures = direct_figures(adapted.inner);
    return adapted;
  }
  [[nodiscard]] Data observe(const CheckedArrayRef& response) const
    requires detail::TakesResponse<Model>
  {
    return adapt(this->inner_data(response));
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    auto [target, data] = inner().simulate(parameters, stream);
    Eigen::ArrayXd figures = rule_->internal() ? direct_figures(data) : figures_of(target);
    for (Index group = 0; group < rule_->size(); ++group) {
      if (rule_->deviation(group) > 0)
        figures[group] +=
            rule_->deviation(group) * stream.normal(detail::Benchmarking::place_of(group), 0);
    }
    return {std::move(target), {std::move(data), std::move(figures)}};
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    Eigen::ArrayXd values = inner().predict(data.inner, parameters);
    detail::require_size(rule_->targets(), values.size(), "groups", "values");
    if (data.observed && rule_->given().method == BenchmarkMethod::ratio) require_positive(values);
    Eigen::ArrayXd m1;  // NOLINT(misc-const-correctness): only some instances set it.
    if constexpr (HasM1<Model>) {
      if (rule_->given().method == BenchmarkMethod::mspe) m1 = inner().m1(parameters);
    }
    for (Index group = 0; group < rule_->size(); ++group) {
      rule_->move(
          group, data.figures[group], [&](Index t) { return values[t]; },
          [&](Index t) { return m1[t]; }, [&](Index t, double value) { values[t] = value; });
    }
    return values;
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const
    requires HasDirect<Model>
  {
    return inner().direct(data.inner);
  }

  [[nodiscard]] auto adjusted() const
    requires requires(const Model& model) { model.adjusted(); }
  {
    return Benchmarked<decltype(inner().adjusted())>(inner().adjusted(), rule_->given());
  }

  /// The inner model's tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] auto batch() const
    requires detail::LendsBatch<Model>
  {
    return detail::BenchmarkedBatch<Model>(inner(), *rule_);
  }

 private:
  [[nodiscard]] Eigen::ArrayXd figures_of(const Eigen::ArrayXd& values) const {
    detail::require_size(rule_->targets(), values.size(), "groups", "values");
    return detail::tabulate(rule_->size(), [&](Index group) {
      return rule_->template mean<double>(group, [&](Index t) { return values[t]; });
    });
  }

  [[nodiscard]] Eigen::ArrayXd direct_figures(
      [[maybe_unused]] const typename Model::Data& data) const {
    if constexpr (HasDirect<Model>) {
      return figures_of(inner().direct(data));
    } else {
      return {};
    }
  }

  void require_positive(const Eigen::ArrayXd& values) const {
    auto faulty = detail::areas_where(inner(), values.size(), [&](Index target) {
      return values[target] <= 0 && rule_->given().groups.of(target) != no_group &&
             (!rule_->internal() || this->target_sampled(target));
    });
    if (faulty.empty()) return;
    throw InvalidArgument(
        {.argument = "method",
         .cause = "a ratio benchmark needs positive estimates; use difference or mspe",
         .areas = std::move(faulty)});
  }

  std::shared_ptr<const detail::Benchmarking> rule_;
};

}  // namespace smallarea
