#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <smallarea/area_level.hpp>
#include <smallarea/study/study.hpp>

namespace tables {

namespace sa = smallarea;

using FayHerriot = sa::FayHerriot<sa::NormalTheory>;

/// Chen and Lahiri (2003): 12 areas and no intercept. The last area has the given leverage and
/// sampling variance.
inline FayHerriot chen_lahiri_model(double leverage, double last_variance) {
  Eigen::VectorXd x{{1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 0}};
  x[11] = std::sqrt(x.squaredNorm() * leverage / (1 - leverage));
  const Eigen::ArrayXd variance{{10, 9, 14, 14, 11, 10, 10, 13, 4, 3, 14, last_variance}};
  return {x, variance, {sa::VarianceMethod::prasad_rao}};
}

inline sa::AreaParameters chen_lahiri_truth() { return {Eigen::VectorXd::Ones(1), 10}; }

/// Their seven columns. `wrap` may put `G2AtBoundary` around an engine.
template <class Wrap>
std::vector<sa::StudyEngine<FayHerriot>> chen_lahiri_engines(const Wrap& wrap) {
  constexpr auto equal = sa::JackknifeWeights::equal;
  return {{"Naive", sa::Naive{}},
          {"PR", wrap(sa::Linearization{})},
          {"JLW", wrap(sa::Jackknife{})},
          {"CL-1", wrap(sa::ChenLahiri{equal})},
          {"CL-2", wrap(sa::ChenLahiri{})},
          {"ACL-1", wrap(sa::ChenLahiriApprox{equal})},
          {"ACL-2", wrap(sa::ChenLahiriApprox{})}};
}

/// Each value `times` over.
inline Eigen::ArrayXd repeated(const Eigen::ArrayXd& values, sa::Index times) {
  Eigen::ArrayXd all(values.size() * times);
  for (sa::Index k = 0; k < all.size(); ++k) all[k] = values[k / times];
  return all;
}

/// Chatterjee and Lahiri (2007): five groups of three areas, and an estimated mean.
inline Eigen::ArrayXd chatterjee_lahiri_variances() {
  return repeated(Eigen::ArrayXd{{2, 0.6, 0.5, 0.4, 0.2}}, 3);
}

inline FayHerriot chatterjee_lahiri_model(sa::VarianceMethod method) {
  return {Eigen::MatrixXd::Ones(15, 1), chatterjee_lahiri_variances(), {method}};
}

/// The same design with other errors, and the Fay-Herriot fit.
template <class Errors>
auto chatterjee_lahiri_generator() {
  return sa::TwoLevel{Errors{chatterjee_lahiri_variances()},
                      sa::Normal{Eigen::MatrixXd::Ones(15, 1)},
                      sa::NormalTheory{sa::VarianceMethod::fay_herriot}};
}

/// A mean of 0 and an area variance of 1.
inline sa::AreaParameters standard_truth() { return {Eigen::VectorXd::Zero(1), 1}; }

/// Lahiri, Maiti, Katzoff and Parsons (2007): the sampling variances of Models I and III.
inline Eigen::ArrayXd lahiri_maiti_variances() {
  return repeated(Eigen::ArrayXd{{0.7, 0.5, 0.3}}, 5);
}

template <class Predictor = sa::LinearPredictor>
auto model_one(const Predictor& predictor = {}) {
  return sa::TwoLevel{sa::NormalErrors{lahiri_maiti_variances()},
                      sa::Normal{Eigen::MatrixXd::Ones(15, 1)},
                      sa::NormalTheory{sa::VarianceMethod::ml}, sa::Identity{}, predictor};
}

/// The paper has 8 areas, and adds 8 for one study.
template <class Predictor = sa::QuadraturePredictor>
auto model_two(const Predictor& predictor = {}, sa::Index areas = 8) {
  const Eigen::ArrayXd trials{{36, 20, 19, 16, 17, 11, 5, 6, 37, 32, 19, 17, 12, 10, 9, 7}};
  return sa::TwoLevel{sa::Binomial{Eigen::ArrayXd{trials.head(areas)}},
                      sa::LogitNormal{Eigen::MatrixXd::Ones(areas, 1)}, sa::MaximumLikelihood{},
                      sa::Identity{}, predictor};
}

/// Model III's data are so noisy that its estimating equations often have no root, or one so far
/// out that M1 overflows. The paper does not say what it did then. Here a root counts only if A and
/// every |x'beta| are below 5. Otherwise the slopes become 0, and the rest comes from the variance
/// and the mean, taken as at least its standard error.
struct WithFallback {
  template <class Densities>
  static sa::Estimate<sa::AreaParameters> estimate(const Densities& densities,
                                                   const Eigen::ArrayXd& data,
                                                   const sa::AreaParameters* start) {
    auto solved = sa::EstimatingEquations::estimate(densities, data, start);
    if (solved.status != sa::Status::failed && solved.parameters.area_variance < 5 &&
        densities.design.locations(solved.parameters.coefficients).abs().maxCoeff() < 5) {
      return solved;
    }
    const double noise = densities.sampling.variance().mean();
    const double mean = std::max(data.mean(), std::sqrt(noise / static_cast<double>(data.size())));
    const double a =
        std::log1p(std::max((data - mean).square().mean() - noise, 0.0) / (mean * mean));
    return {{Eigen::VectorXd{{std::log(mean) - a / 2, 0, 0}}, a},
            a > 0 ? sa::Status::converged : sa::Status::boundary};
  }
};

/// The paper does not print its covariates, so these are a draw of our own from its distributions.
template <class Predictor = sa::QuadraturePredictor>
auto model_three(const Predictor& predictor = {}) {
  const sa::Stream stream{.seed = 1};
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(15, 3);
  for (sa::Index area = 0; area < 15; ++area) {
    x(area, 1) = std::sqrt(0.5) * stream.normal(area, 0);
    x(area, 2) = 0.5 + 0.5 * stream.uniform(area, 0);
  }
  return sa::TwoLevel{sa::NormalErrors{lahiri_maiti_variances()}, sa::LogNormal{x}, WithFallback{},
                      sa::Identity{}, predictor};
}

inline sa::AreaParameters model_three_truth() { return {Eigen::VectorXd{{0, 0.5, -1.5}}, 0.5}; }

}  // namespace tables
