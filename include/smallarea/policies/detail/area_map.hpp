#pragma once

#include <cmath>
#include <optional>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/numeric/jacobian.hpp>
#include <smallarea/linking/area_functions.hpp>

namespace smallarea::detail {

/// From the parameters of a `Modelled` density to each area's location and variance. It refers to
/// its arguments.
///
/// As a vector they are the area variance, the variance function's, the covariates' and the mean
/// function's.
class AreaMap {
 public:
  using Conversion = Eigen::VectorXd (Design::*)(const Eigen::VectorXd&) const;

  AreaMap(const Design& design, const MeanFunction& mean, const VarianceFunction& variance)
      : design_(&design), mean_(&mean), variance_(&variance) {}

  [[nodiscard]] const Design& design() const { return *design_; }
  [[nodiscard]] const MeanFunction& mean() const { return *mean_; }
  [[nodiscard]] const VarianceFunction& variance() const { return *variance_; }

  /// How many parameters the variances have, the mean function, the locations, and all.
  [[nodiscard]] Index spread_size() const { return 1 + variance_->start.size(); }
  [[nodiscard]] Index curve_size() const { return mean_->start.size(); }
  [[nodiscard]] Index location_size() const { return design_->coefficients() + curve_size(); }
  [[nodiscard]] Index size() const { return spread_size() + location_size(); }

  /// The mean function of every area.
  [[nodiscard]] Eigen::VectorXd curve(const Eigen::VectorXd& gamma) const {
    return tabulate(design_->areas(),
                    [&](Index area) { return mean_->function ? mean_->function(area, gamma) : 0; });
  }

  /// Each area's variance over the mean of the sampled areas'. NaN outside the bounds, and where
  /// the function is not positive.
  [[nodiscard]] Eigen::VectorXd shape(const Eigen::VectorXd& delta) const {
    const bool inside = Domain{.bounds = variance_->bounds}.contains(delta);
    const Eigen::VectorXd values = tabulate(design_->areas(), [&](Index area) {
      if (!inside) return no_sample;
      const double value = variance_->function ? variance_->function(area, delta) : 1;
      return value > 0 ? value : no_sample;
    });
    double total = 0;
    for (const Index area : design_->sampled()) total += values[area];
    return values / (total / static_cast<double>(design_->sampled().size()));
  }

  [[nodiscard]] ColumnMatrix curve_slopes(const Eigen::VectorXd& gamma) const {
    return jacobian([&](const Eigen::VectorXd& at) { return curve(at); }, gamma, curve(gamma));
  }
  /// Of the log of `shape`, whose digits do not depend on how small an area's variance is. The
  /// constant gives the values a size by which to judge their rounding.
  [[nodiscard]] ColumnMatrix log_shape_slopes(const Eigen::VectorXd& delta) const {
    const auto logs = [&](const Eigen::VectorXd& at) -> Eigen::VectorXd {
      return shape(at).unaryExpr([](double value) { return 1 + std::log(value); });
    };
    return jacobian(logs, delta, logs(delta));
  }

  [[nodiscard]] Eigen::ArrayXd locations(const ModelledParameters& parameters) const {
    require_sizes(parameters);
    return design_->locations(parameters.coefficients.head(design_->coefficients())) +
           curve(parameters.coefficients.tail(curve_size())).array();
  }
  [[nodiscard]] Eigen::ArrayXd variances(const ModelledParameters& parameters) const {
    require_sizes(parameters);
    return parameters.area_variance * shape(parameters.variance_coefficients);
  }

  [[nodiscard]] Eigen::VectorXd flatten(const ModelledParameters& parameters,
                                        Conversion convert) const {
    require_sizes(parameters);
    return joined(joined(Eigen::VectorXd::Constant(1, parameters.area_variance),
                         parameters.variance_coefficients),
                  joined((design_->*convert)(parameters.coefficients.head(design_->coefficients())),
                         parameters.coefficients.tail(curve_size())));
  }
  [[nodiscard]] ModelledParameters unflatten(const Eigen::VectorXd& vector,
                                             Conversion convert) const {
    return {joined((design_->*convert)(vector.segment(spread_size(), design_->coefficients())),
                   vector.tail(curve_size())),
            vector[0], vector.segment(1, spread_size() - 1)};
  }

  [[nodiscard]] std::optional<ModelledParameters> from_vector(const Eigen::VectorXd& vector,
                                                              double variance_limit) const {
    if (!vector.allFinite() || vector[0] < 0) return std::nullopt;
    ModelledParameters parameters = unflatten(vector, &Design::from_centred);
    if (!locations(parameters).allFinite() || !(variances(parameters) < variance_limit).all())
      return std::nullopt;
    return parameters;
  }

 private:
  void require_sizes(const ModelledParameters& parameters) const {
    require_size(parameters.coefficients.size(), location_size(), "coefficients", "values");
    require_size(parameters.variance_coefficients.size(), spread_size() - 1,
                 "variance_coefficients", "values");
  }

  const Design* design_;
  const MeanFunction* mean_;
  const VarianceFunction* variance_;
};

}  // namespace smallarea::detail
