#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/densities.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/models/detail/normal_targets.hpp>
#include <smallarea/models/detail/ybarra_lohr.hpp>

namespace smallarea {

/// Ybarra and Lohr (2008): Fay-Herriot with covariates that are themselves estimates. Their errors
/// are independent, of each other and of the direct estimates'.
///
/// An area whose covariates are noisy leans more on its own sample. Replicates take the covariates
/// as true, and are refitted with errors added to them. Copies share one immutable design.
class YbarraLohr : public detail::NormalTargets<YbarraLohr, AreaParameters> {
 public:
  using Data = detail::NoisyData;
  using Parameters = AreaParameters;

  /// `covariate_variances` has the shape of `covariates`, with 0 for those that are known.
  /// `extra_variance` is as for `Normal`.
  YbarraLohr(const MatrixRef& covariates, const MatrixRef& covariate_variances,
             const CheckedArrayRef& sampling_variance,
             const CheckedArrayRef& extra_variance = Eigen::ArrayXd{})
      : design_(std::make_shared<const detail::NoisyDesign>(covariates, covariate_variances,
                                                            sampling_variance, extra_variance)) {}

  [[nodiscard]] Index areas() const { return design().areas(); }
  [[nodiscard]] bool sampled(Index area) const { return design().densities.sampling.sampled(area); }

  /// The data for one direct estimate an area. `fit` calls it.
  [[nodiscard]] Data observe(const CheckedArrayRef& direct) const {
    return {direct, design().basis().basis()};
  }

  void check(const Data& data) const {
    detail::require_area_values(design().densities.sampling, data.direct);
    detail::require_size(data.rows.size(), design().basis().basis().size(), "data", "covariates");
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    Sample<Data> sample{design().basis().locations(parameters.coefficients),
                        observe(design().noise())};
    Eigen::VectorXd normals(2 + std::ssize(design().noisy));
    for (Index area = 0; area < areas(); ++area) {
      stream.normals(area, {normals.data(), static_cast<std::size_t>(normals.size())});
      sample.target[area] +=
          std::sqrt(parameters.area_variance + design().extra(area)) * normals[0];
      sample.data.direct[area] =
          sample.target[area] + (std::sqrt(design().noise()[area]) * normals[1]);
      for (Index slot = 2; const Index j : design().noisy) {
        sample.data.rows.row(area) +=
            std::sqrt(design().variances(area, j)) * normals[slot++] * design().to_basis.row(j);
      }
    }
    return sample;
  }

  /// The user's own fit refuses covariates that are nearly all error. A replicate's fails.
  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    return detail::NoisyFit(design(), data, floored_).run(start == nullptr);
  }

  [[nodiscard]] Estimate<Parameters> estimate_without(Data data, Index area,
                                                      const Parameters& /*start*/) const {
    detail::require_deletable_row(design().basis(), area, design().basis().coefficients() + 1);
    data.direct[area] = no_sample;
    return detail::NoisyFit(design(), data, floored_).run(false);
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    const Eigen::ArrayXd synthetic = locations(data, parameters);
    return data.direct.isNaN().select(
        synthetic, data.direct - shrinkage(parameters) * (data.direct - synthetic));
  }

  [[nodiscard]] static Eigen::ArrayXd direct(const Data& data) { return data.direct; }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const {
    return spread(parameters) * shrinkage(parameters);
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    return {predict(data, parameters), m1(parameters)};
  }

  /// The targets' means and variances, given the covariates' estimates alone.
  [[nodiscard]] Posterior linking(const Parameters& parameters) const {
    return {design().basis().locations(parameters.coefficients), spread(parameters)};
  }

  [[nodiscard]] Eigen::ArrayXd leverage() const { return design().basis().leverage(); }

  /// The same model, with the area variance kept above half of its standard error at 0, as Wang and
  /// Fuller (2003) do. Intervals are built on it.
  [[nodiscard]] YbarraLohr adjusted() const {
    YbarraLohr other = *this;
    other.floored_ = true;
    return other;
  }

  /// The area variance, then the coefficients of the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    return detail::joined(Eigen::VectorXd::Constant(1, parameters.area_variance),
                          design().basis().to_centred(parameters.coefficients));
  }
  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    if (!vector.allFinite() || vector[0] < 0) return std::nullopt;
    return Parameters{design().basis().from_centred(vector.tail(vector.size() - 1)), vector[0]};
  }

  /// The likelihood is that of the direct estimates, were they normal around these regressions. The
  /// estimator does not maximise it.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    const Eigen::ArrayXd variance = spread(parameters) + design().noise();
    Summary summary{
        .coefficients = parameters.coefficients,
        .coefficient_covariance = detail::NoisyFit(design(), data, false).covariance(parameters),
        .area_variance = parameters.area_variance,
        .shrinkage = shrinkage(parameters),
        .residuals = data.direct - locations(data, parameters)};
    summary.standardized_residuals = summary.residuals / variance.sqrt();
    double deviance = 0;
    double squares = 0;
    for (const Index area : design().basis().sampled()) {
      deviance += detail::log_two_pi + std::log(variance[area]) +
                  std::pow(summary.standardized_residuals[area], 2);
      squares += variance[area] * variance[area];
    }
    const auto m = static_cast<double>(design().basis().sampled().size());
    detail::set_log_likelihood(summary, -deviance / 2, parameters.coefficients.size() + 1, m);
    detail::set_area_variance_se(summary, std::sqrt(2 * squares) / m);
    return summary;
  }

 private:
  [[nodiscard]] const detail::NoisyDesign& design() const { return *design_; }

  [[nodiscard]] Eigen::ArrayXd locations(const Data& data, const Parameters& parameters) const {
    return detail::times(data.rows, design().basis().to_basis(parameters.coefficients));
  }

  /// Each target's variance around the regression on the estimated covariates.
  [[nodiscard]] Eigen::ArrayXd spread(const Parameters& parameters) const {
    return parameters.area_variance + design().added_variance(parameters.coefficients);
  }

  [[nodiscard]] Eigen::ArrayXd shrinkage(const Parameters& parameters) const {
    const Eigen::ArrayXd& noise = design().noise();
    return noise.isNaN().select(1.0, noise / (spread(parameters) + noise));
  }

  std::shared_ptr<const detail::NoisyDesign> design_;
  bool floored_ = false;
};

}  // namespace smallarea
