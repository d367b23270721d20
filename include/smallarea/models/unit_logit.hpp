#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/domain.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/covariates/distributions.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/algebra/triangle.hpp>
#include <smallarea/models/detail/unit_logit/design.hpp>
#include <smallarea/models/detail/unit_logit/kernel.hpp>
#include <smallarea/models/detail/unit_logit/summary.hpp>
#include <smallarea/models/unit_logit_types.hpp>

namespace smallarea {

/// Erciulescu and Fuller (2016): a unit is a case with probability logistic(x'beta + its area's
/// effect). The target is that probability's mean over the area's distribution of covariates.
///
/// It is fitted by maximum likelihood. Replicates draw the covariates too. Copies share one
/// immutable design.
class UnitLogit {
 public:
  using Data = detail::UnitLogitData;
  using Parameters = UnitLogitParameters;

  /// `distribution` is one of the four types in covariates/distributions.hpp.
  template <class Distribution = RandomMeanCovariates>
  explicit UnitLogit(const Units& units, const Distribution& distribution = {},
                     const UnitLogitOptions& options = {})
      : design_(std::make_shared<const detail::LogitDesign>(units, distribution, options)),
        method_{options.min_area_variance, options.wang_fuller_floor, false,
                options.min_covariate_variance} {
    detail::require(method_.least_variance >= 0 && method_.least_variance <= 10,
                    "min_area_variance", "it must lie between 0 and 10");
    const Eigen::ArrayXd& floors = method_.least_between;
    detail::require(floors.size() == 0 || floors.size() == design().q(), "min_covariate_variance",
                    "it needs one value for each covariate that varies within areas, and a "
                    "distribution of the covariates that is estimated");
    detail::require(floors.allFinite() && (floors >= 0).all(), "min_covariate_variance",
                    "a variance must be finite, and not negative");
    const auto constant = [&](Index j) {
      const auto one_value = [&](Index area) {
        const auto values =
            design().rows.row(j).segment(design().units.first(area), design().units.size(area));
        return values.minCoeff() == values.maxCoeff();
      };
      return std::all_of(design().sampled.begin(), design().sampled.end(), one_value);
    };
    detail::require(
        design().sampled.size() >
            std::max<std::size_t>(1, detail::indices_where(design().p(), constant).size()),
        "covariates",
        "too few sampled areas: the area variance needs more than there are coefficients that are "
        "constant within an area");
  }

  [[nodiscard]] Index areas() const { return design().areas(); }
  [[nodiscard]] bool sampled(Index area) const { return design().units.size(area) > 0; }
  [[nodiscard]] static Range range() { return {0, 1}; }
  [[nodiscard]] bool has_floor() const { return method_.wang_fuller || method_.least_variance > 0; }
  /// The covariates that vary within areas, in the order of the parameters of their model.
  [[nodiscard]] const std::vector<Index>& modelled_covariates() const { return design().varying; }

  /// The data for one response a unit, in the order of the `Units`. `fit` calls it.
  [[nodiscard]] Data observe(const CheckedArrayRef& response) const {
    Data data{design().units.sorted(response, "data"), design().rows};
    design().units.require_each_unit(
        [&](Index unit) { return data.response[unit] == 0 || data.response[unit] == 1; }, "data",
        "a response must be 0 or 1");
    return data;
  }

  void check(const Data& data) const {
    detail::require_size(data.response.size(), design().units.units(), "data", "values");
    detail::require_size(data.covariates.size(), design().rows.size(), "data", "covariates");
    if (const auto fault = detail::separation_fault(design(), data)) throw InvalidArgument(*fault);
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    detail::LogitKernel kernel = batch();
    LaneArray target(lanes, areas());
    kernel.simulate(everywhere(&parameters), stream, LaneMask{1}, target);
    return {target.row(0), kernel.data(0)};
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    return fitted(data, start, -1);
  }

  [[nodiscard]] Estimate<Parameters> estimate_without(const Data& data, Index area,
                                                      const Parameters& start) const {
    return fitted(data, &start, area);
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    LaneArray prediction(lanes, areas());
    loaded(data, -1).predict(everywhere(&parameters), LaneMask{1}, prediction);
    return prediction.row(0);
  }

  /// The sample's shares of cases, by the rows' weights if it has any.
  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const {
    const auto weight = [&](Index unit) {
      return design().weights.size() > 0 ? design().weights[unit] : 1;
    };
    return design().units.ratios([&](Index unit) { return weight(unit) * data.response[unit]; },
                                 weight);
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    LaneArray mean(lanes, areas());
    LaneArray variance(lanes, areas());
    loaded(data, -1).posterior(everywhere(&parameters), LaneMask{1}, mean, variance);
    return {mean.row(0), variance.row(0)};
  }

  /// One area's squared errors at known parameters, in consecutive replicates. Their mean is M1.
  [[nodiscard]] Eigen::ArrayXd target_errors(const Parameters& parameters, Index area,
                                             const Stream& first, Index count) const {
    detail::LogitArea one = area_at(parameters);
    detail::LaneUnits data(design());
    Eigen::ArrayXd errors(count + Index{lanes});
    for (Index done = 0; done < count; done += Index{lanes}) {
      const auto target = one.simulate(area, detail::simd::LaneStream(first.advanced(done)), data);
      detail::simd::store(&errors[done], one.predict(area, data) - target);
    }
    return errors.head(count).square();
  }

  [[nodiscard]] Eigen::ArrayXd linking_quantiles(const Eigen::ArrayXd& scores,
                                                 const Parameters& parameters) const {
    detail::LogitArea one = area_at(parameters);
    return detail::tabulate(areas(), [&](Index area) {
      one.set_linking(area);
      return detail::simd::first(one.quantile(scores[area]));
    });
  }

  /// Each round tries eight scores side by side, and so keeps a ninth of the interval.
  [[nodiscard]] Eigen::ArrayXd linking_scores(const Eigen::ArrayXd& targets,
                                              const Parameters& parameters) const {
    detail::LogitArea one = area_at(parameters);
    const auto places =
        detail::simd::gather([](std::size_t lane) { return static_cast<double>(lane + 1); });
    return detail::tabulate(areas(), [&](Index area) {
      one.set_linking(area);
      // No normal score is nearly so large.
      constexpr double reach = 100;
      // They leave 200 / 9^11, or 6e-9: about the quadrature's error.
      constexpr int rounds = 11;
      double low = -reach;
      double width = 2 * reach;
      for (int round = 0; round < rounds; ++round) {
        width /= lanes + 1;
        low += width * sum(select(one.quantile(low + width * places) < targets[area], 1.0, 0.0));
      }
      return low + (width / 2);
    });
  }

  /// The same model, fitted by the area variance times the likelihood. Intervals are built on it.
  [[nodiscard]] UnitLogit adjusted() const {
    UnitLogit other = *this;
    other.method_.adjusted = true;
    return other;
  }

  void hold(Data& simulated, const Data& observed, Index area) const {
    design().for_each_row(area, [&](Index row) {
      if (row < observed.response.size()) simulated.response[row] = observed.response[row];
      simulated.covariates.col(row) = observed.covariates.col(row);
    });
  }

  /// The area variance, the triangles of the covariates' two covariances, their mean, and the
  /// coefficients of the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    detail::require_size(parameters.covariate_between.size() + parameters.covariate_within.size(),
                         2 * design().q() * design().q(), "parameters", "covariances");
    Eigen::VectorXd variances(1 + (2 * triangle()));
    variances[0] = parameters.area_variance;
    detail::to_triangle(parameters.covariate_between, variances.data() + 1);
    detail::to_triangle(parameters.covariate_within, variances.data() + 1 + triangle());
    return detail::joined(detail::joined(variances, parameters.covariate_mean),
                          design().design.to_centred(parameters.coefficients));
  }

  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    const Index q = design().q();
    Domain domain{.bounds = {{0, 0, detail::UnitPosterior::largest_variance}}};
    if (q > 0) domain.blocks = {{1, q}};
    Parameters parameters{design().design.from_centred(vector.tail(design().p())), vector[0],
                          vector.segment(1 + (2 * triangle()), q),
                          detail::from_triangle(vector.data() + 1, q),
                          detail::from_triangle(vector.data() + 1 + triangle(), q)};
    if (!domain.contains(vector) || !detail::Cholesky(parameters.covariate_within).definite())
      return std::nullopt;
    return parameters;
  }

  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    return detail::logit_summary(design(), data, parameters);
  }

  /// The kernel. It refers to this model, which must outlive it.
  [[nodiscard]] detail::LogitKernel batch() const { return {design(), method_}; }

 private:
  [[nodiscard]] const detail::LogitDesign& design() const { return *design_; }
  [[nodiscard]] Index triangle() const { return detail::triangle_size(design().q()); }

  static LaneParameters<Parameters> everywhere(const Parameters* parameters) {
    LaneParameters<Parameters> all{};
    all.fill(parameters);
    return all;
  }

  [[nodiscard]] detail::LogitArea area_at(const Parameters& parameters) const {
    detail::LogitArea area(design());
    area.set(everywhere(&parameters));
    return area;
  }

  [[nodiscard]] detail::LogitKernel loaded(const Data& data, Index without) const {
    detail::LogitKernel kernel(design(), method_, without);
    kernel.load_everywhere(data);
    return kernel;
  }

  [[nodiscard]] Estimate<Parameters> fitted(const Data& data, const Parameters* start,
                                            Index without) const {
    std::vector<Estimate<Parameters>> estimates(lanes);
    loaded(data, without).estimate(everywhere(start), LaneMask{1}, estimates);
    return estimates[0];
  }

  std::shared_ptr<const detail::LogitDesign> design_;
  detail::LogitMethod method_;
};

}  // namespace smallarea
