#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <smallarea/core/flags.hpp>
#include <smallarea/models/detail/census/kernel.hpp>
#include <smallarea/models/detail/census/sample_model.hpp>
#include <smallarea/models/empirical_best_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// Molina and Rao (2010): the expectations of indicators over a whole census, given a sample that
/// follows a nested-error model on some scale.
///
/// With survey weights it is the pseudo-EB of Guadarrama, Molina and Rao (2018), and with subareas
/// the two-fold model of Marhuenda, Molina, Morales and Rao (2017). The targets are all the
/// indicators of the first of `domains()`, then those of the next. Copies share one census.
class EmpiricalBest : public detail::SampleModel {
 public:
  /// Move a large census in: it is then sorted where it lies.
  EmpiricalBest(const CensusSample& sample, Census census, EmpiricalBestOptions options = {})
      : EmpiricalBest(std::make_shared<const detail::Population>(sample, std::move(census),
                                                                 std::move(options))) {}

  /// The same model for groups of areas, such as regions. Each area has a group, counted from 0,
  /// or `no_group`. A group's indicators are those of its units together.
  [[nodiscard]] EmpiricalBest pooled(const std::vector<Index>& group) const {
    EmpiricalBest other = *this;
    other.pools_ = std::make_shared<const Pools>(detail::pools_of(*population_, group));
    return other;
  }

  /// Each area of the census in rising order, followed by its subareas.
  [[nodiscard]] std::vector<CensusDomain> domains() const {
    std::vector<CensusDomain> all;
    for (const detail::Pool& pool : *pools_) all.push_back(pool.domain);
    return all;
  }
  [[nodiscard]] const std::vector<Indicator>& indicators() const {
    return population_->options.indicators;
  }
  [[nodiscard]] Index targets() const { return std::ssize(*pools_) * std::ssize(indicators()); }
  /// The sum of the population weights of each target's units.
  [[nodiscard]] Eigen::ArrayXd target_weights() const {
    return detail::tabulate(targets(), [&](Index target) { return pool_of(target).weight; });
  }

  [[nodiscard]] Index area_of(Index target) const {
    return design().cells.area(pool_of(target).cells.front());
  }
  [[nodiscard]] Index areas_behind(Index /*targets*/) const { return areas(); }
  [[nodiscard]] bool target_sampled(Index target) const { return pool_of(target).sampled > 0; }
  [[nodiscard]] bool target_additive(Index target) const { return indicator_of(target).additive(); }
  [[nodiscard]] bool may_be_undefined() const {
    return std::any_of(indicators().begin(), indicators().end(), [](const Indicator& one) {
      return !one.additive() && one.kind != Indicator::Kind::quantile;
    });
  }

  [[nodiscard]] Range target_range(Index target) const {
    const Indicator& one = indicator_of(target);
    const UnitScale& scale = design().scale;
    if (scale.kind == UnitScale::Kind::none || scale.kind == UnitScale::Kind::log_shift ||
        one.kind == Indicator::Kind::own || one.kind == Indicator::Kind::quintile_share)
      return one.range;
    if (one.kind == Indicator::Kind::mean || one.kind == Indicator::Kind::quantile)
      return {.lower = 0 - scale.shift};
    return scale.shift <= 0 ? Range{0, 1} : one.range;  // No value is negative.
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    return first_draw(batch(), targets(), parameters, stream);
  }

  /// NaN for a ratio whose denominator is not positive in some draw.
  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    return predicted(data, parameters).first;
  }

  /// The Monte Carlo standard error of each prediction: 0 for a closed form. It repeats the draws.
  [[nodiscard]] Eigen::ArrayXd prediction_se(const Data& data, const Parameters& parameters) const {
    if (std::all_of(indicators().begin(), indicators().end(),
                    [](const Indicator& one) { return one.additive(); }))
      return Eigen::ArrayXd::Zero(targets());
    return predicted(data, parameters).second;
  }

  /// The sample's own indicators, weighted by its weights times its sizes.
  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const {
    LaneArray values(lanes, targets());
    loaded(data).direct(LaneMask{1}, values);
    return values.row(0).transpose();
  }

  /// Their standard errors if units were drawn independently. NaN where an indicator has no closed
  /// form, or a domain under two sampled units.
  [[nodiscard]] Eigen::ArrayXd direct_se(const Data& data) const {
    const Eigen::ArrayXd centre = direct(data);
    const detail::CensusKernel kernel = loaded(data);
    return detail::tabulate(targets(), [&](Index target) {
      const detail::Pool& pool = pool_of(target);
      if (pool.sampled < 2 || !target_additive(target)) return no_sample;
      double squares = 0;
      kernel.each_sampled(pool, [&](Index unit) {
        const double own = detail::simd::first(kernel.direct_terms(unit)[indicator_of(target)]);
        squares += std::pow(population_->direct_weights.of(unit) * (own - centre[target]), 2);
      });
      const auto size = static_cast<double>(pool.sampled);
      return std::sqrt(squares * size / (size - 1)) / pool.sampled_weight;
    });
  }

  /// A domain whose units are all sampled and linked is exact.
  void add_flags(const Data& /*data*/, const Parameters& /*parameters*/, Flags& flags) const {
    for (Index target = 0; target < targets(); ++target) {
      if (pool_of(target).unknown == 0) flags.set(target, Flag::exact);
    }
  }

  /// How many of each area's predicted units have an x'beta outside the range of the sample's
  /// responses, on the model's scale. Under a log, one of them can dominate a mean.
  [[nodiscard]] std::vector<Index> extrapolated(const Data& data,
                                                const Parameters& parameters) const {
    detail::CensusKernel kernel = loaded(data);
    kernel.condition(everywhere(parameters));
    const Eigen::ArrayXd scaled = kernel.data(0).scaled;
    const Range seen{scaled.minCoeff(), scaled.maxCoeff()};
    std::vector<Index> counts(static_cast<std::size_t>(areas()));
    for (Index cell = 0; cell < design().cells.size(); ++cell)
      detail::item(counts, design().cells.area(cell)) +=
          kernel.count_outside(cell, seen.lower, seen.upper);
    return counts;
  }

  /// Each covariate's mean over the units. The sample's has the survey's weights.
  [[nodiscard]] const Eigen::VectorXd& sample_means() const { return population_->sample_means; }
  [[nodiscard]] const Eigen::VectorXd& census_means() const { return population_->census_means; }

  /// The tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] detail::CensusKernel batch() const { return {*population_, *pools_}; }

 private:
  using Pools = std::vector<detail::Pool>;

  explicit EmpiricalBest(std::shared_ptr<const detail::Population> population)
      : SampleModel(population->sample),
        population_(std::move(population)),
        pools_(std::make_shared<const Pools>(detail::pools_of(*population_))) {}

  [[nodiscard]] const detail::Pool& pool_of(Index target) const {
    detail::require(target >= 0 && target < targets(), "groups", "there is no such target");
    return detail::item(*pools_, target / std::ssize(indicators()));
  }
  [[nodiscard]] const Indicator& indicator_of(Index target) const {
    return detail::item(indicators(), target % std::ssize(indicators()));
  }

  [[nodiscard]] detail::CensusKernel loaded(const Data& data) const {
    detail::CensusKernel kernel = batch();
    kernel.load_everywhere(data);
    return kernel;
  }

  [[nodiscard]] std::pair<Eigen::ArrayXd, Eigen::ArrayXd> predicted(
      const Data& data, const Parameters& parameters) const {
    std::pair<Eigen::ArrayXd, Eigen::ArrayXd> both;
    loaded(data).predict_one(everywhere(parameters), both.first, both.second);
    return both;
  }

  std::shared_ptr<const detail::Population> population_;
  std::shared_ptr<const Pools> pools_;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
