#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/summary.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/models/detail/normal_targets.hpp>
#include <smallarea/models/detail/spatial/formulas.hpp>
#include <smallarea/models/detail/spatial/kernel.hpp>

namespace smallarea::detail {

/// What the two spatial models share. Their areas are not independent, so they can neither delete
/// nor hold one. Copies share one immutable design.
class SpatialModel : public NormalTargets<SpatialModel, SpatialParameters> {
 public:
  using Data = SpatialData;
  using Parameters = SpatialParameters;

  [[nodiscard]] Index areas() const { return design().areas(); }
  [[nodiscard]] bool sampled(Index area) const { return design().size(area) > 0; }
  [[nodiscard]] bool target_sampled(Index target) const {
    return !std::isnan(design().noise[target]);
  }
  [[nodiscard]] Index area_of(Index target) const { return design().area_of(target); }

  void check(const Data& data) const {
    require_size(data.response.size(), design().targets(), "data", "values");
    auto faulty = areas_where(*this, design().targets(), [&](Index target) {
      const double value = data.response[target];
      return target_sampled(target) ? !(std::abs(value) < 1e70) : !std::isnan(value);
    });
    if (faulty.empty()) return;
    throw InvalidArgument({"data",
                           "it needs a finite direct estimate below 1e70 where there is a sampling "
                           "variance, and no_sample elsewhere",
                           std::move(faulty)});
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    Sample<Data> sample{design().design.locations(parameters.coefficients), {design().noise}};
    Values<double> effects(areas());
    draw_spatial(
        design(), variances_of(parameters), root_at(parameters), effects,
        [&](Index area, Index slot) {
          return std::array{stream.normal(area, slot), stream.normal(area, slot + 1)};
        },
        [&](Index t, double effect, double error) {
          sample.data.response[t] = (sample.target[t] += effect) + error;
        });
    return sample;
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    SpatialKernel kernel = batch();
    kernel.load(0, data);
    if (start == nullptr) return kernel.fit();
    LaneParameters<Parameters> starts{};
    starts.fill(start);
    std::array<Estimate<Parameters>, lanes> estimates;
    kernel.estimate(starts, LaneMask{1}, estimates);
    return estimates[0];
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    return design().design.locations(parameters.coefficients) +
           formulas(data, parameters).effects();
  }

  [[nodiscard]] static Eigen::ArrayXd direct(const Data& data) { return data.response; }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const {
    return formulas(parameters).m1();
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    SpatialFormulas closed = formulas(data, parameters);
    return {design().design.locations(parameters.coefficients) + closed.effects(), closed.m1()};
  }

  [[nodiscard]] Eigen::ArrayXd coefficient_error(const Parameters& parameters) const {
    return formulas(parameters).loadings().rowwise().squaredNorm();
  }

  [[nodiscard]] Eigen::ArrayXd group_m1(const Parameters& parameters, const Groups& groups) const {
    require_size(groups.targets(), design().targets(), "groups", "values");
    require_separate_areas(*this, groups);
    return formulas(parameters).group_m1(groups);
  }

  [[nodiscard]] Eigen::ArrayXd group_coefficient_error(const Parameters& parameters,
                                                       const Groups& groups) const {
    return detail::group_coefficient_error(groups, formulas(parameters).loadings());
  }

  /// The targets' means and variances before any data are seen.
  [[nodiscard]] Posterior linking(const Parameters& parameters) const {
    PanelFactor<double> inverse = root_at(parameters);
    inverse.invert();
    return {design().design.locations(parameters.coefficients),
            tabulate(design().targets(), [&](Index t) {
              return (parameters.area_variance *
                      inverse.values()[design().precision->diagonal(design().place(area_of(t)))]) +
                     design().own_covariance(variances_of(parameters), t, t);
            })};
  }

  /// The variances and correlations, in the order of `SpatialParameters`, then the coefficients of
  /// the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    const Climber::Point at = variances_of(parameters);
    return joined(
        tabulate(design().variances(), [&](Index k) { return at[static_cast<std::size_t>(k)]; }),
        design().design.to_centred(parameters.coefficients));
  }
  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    Climber::Point at{};
    for (std::size_t k = 0; k < static_cast<std::size_t>(design().variances()); ++k) {
      at[k] = vector[static_cast<Index>(k)];
      if (at[k] < design().box.lower[k] || at[k] > design().box.upper[k]) return std::nullopt;
    }
    if (!vector.allFinite()) return std::nullopt;
    return Parameters{design().design.from_centred(vector.tail(design().p())), at[0], at[1], at[2],
                      at[3]};
  }

  /// A residual is a direct estimate less the regression, and so has the spatial effect in it.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    SpatialFormulas closed = formulas(data, parameters);
    const Posterior prior = linking(parameters);
    Summary summary{.coefficients = parameters.coefficients,
                    .coefficient_covariance =
                        design().design.covariance_from_basis(Cholesky(closed.covariance()).root()),
                    .area_variance = parameters.area_variance,
                    .other_parameters = {{"spatial_correlation", parameters.spatial_correlation}},
                    .residuals = data.response - prior.mean,
                    .effects = design().noise.isNaN().select(no_sample, closed.effects())};
    if (design().serial()) {
      const auto serial = Autoregressive::describe(
          Eigen::VectorXd{{0.0, parameters.period_variance, parameters.autocorrelation}});
      summary.other_parameters.insert(summary.other_parameters.end(), serial.begin() + 1,
                                      serial.end());
    }
    const auto n = static_cast<double>(design().rows().size());
    const Values<double> none(design().p());
    set_log_likelihood(summary, closed.system().log_likelihood(false, none) - (n * log_two_pi / 2),
                       design().p() + design().variances(), n);
    if (method_ != VarianceMethod::ml)
      summary.restricted_log_likelihood =
          closed.system().log_likelihood(true, none) -
          ((n - static_cast<double>(design().p())) * log_two_pi / 2);
    summary.standardized_residuals = summary.residuals / (prior.variance + design().noise).sqrt();
    summary.shrinkage = (prior.variance > 0).select(closed.m1() / prior.variance, 1.0);
    set_area_variance_se(summary, area_variance_se(data, parameters));
    return summary;
  }

  /// The tuned kernel. It refers to this model, which must outlive it.
  [[nodiscard]] SpatialKernel batch() const { return {design(), state_->layout, method_}; }

  [[nodiscard]] const SpatialDesign& design() const { return state_->design; }

 protected:
  SpatialModel(SpatialDesign design, VarianceMethod method)
      : state_(std::make_shared<const State>(std::move(design))), method_(method) {
    require_likelihood(method);
  }

  [[nodiscard]] VarianceMethod method() const { return method_; }
  void adjust() {
    require(std::ssize(design().rows()) > design().p() + design().variances(), "covariates",
            "too few direct estimates: the adjusted likelihood needs more than it has parameters");
    method_ = VarianceMethod::adjusted_reml;
  }

 private:
  struct State {
    SpatialDesign design;
    LaneDesign layout;

    explicit State(SpatialDesign given) : design(std::move(given)), layout(design.design) {}
  };

  [[nodiscard]] SpatialFormulas formulas(const Parameters& parameters) const {
    return {design(), variances_of(parameters)};
  }
  [[nodiscard]] SpatialFormulas formulas(const Data& data, const Parameters& parameters) const {
    return {design(), variances_of(parameters),
            data.response - design().design.locations(parameters.coefficients)};
  }

  [[nodiscard]] PanelFactor<double> root_at(const Parameters& parameters) const {
    PanelFactor<double> root(design().precision->panels());
    design().precision->write(parameters.spatial_correlation, root.values());
    root.factor();
    return root;
  }

  /// By the average information. A correlation that has no effect, or lies on a bound, counts as
  /// known.
  [[nodiscard]] double area_variance_se(const Data& data, const Parameters& parameters) const {
    SpatialSurface surface(design(), VarianceMethod::reml);
    const Eigen::ArrayXd residuals =
        data.response - design().design.locations(parameters.coefficients);
    for (Index row = 0; const Index target : design().rows())
      surface.system().column(design().p())[row++] = residuals[target];
    const Climber::Point at = variances_of(parameters);
    const Climber::Matrix found = surface.information_at(at);
    ColumnMatrix information(design().variances(), design().variances());
    const auto known = [&](std::size_t k) {
      return k % 2 == 1 && (at[k] == design().box.lower[k] || at[k] == design().box.upper[k]);
    };
    for (Index k = 0; k < information.size(); ++k) {
      const auto a = static_cast<std::size_t>(k % information.rows());
      const auto b = static_cast<std::size_t>(k / information.rows());
      information(k) = known(a) || known(b) ? 0 : found[a][b];
    }
    return std::sqrt(Cholesky(information, rank_pivot).inverse()(0, 0));
  }

  std::shared_ptr<const State> state_;
  VarianceMethod method_;
};

}  // namespace smallarea::detail
