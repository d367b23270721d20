#pragma once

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

template <class Predictor = sa::QuadraturePredictor>
auto model_two(const Predictor& predictor = {}) {
  return sa::TwoLevel{sa::Binomial{Eigen::ArrayXd{{36, 20, 19, 16, 17, 11, 5, 6}}},
                      sa::LogitNormal{Eigen::MatrixXd::Ones(8, 1)}, sa::MaximumLikelihood{},
                      sa::Identity{}, predictor};
}

}  // namespace tables
