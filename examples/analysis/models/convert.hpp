#pragma once

#include <map>
#include <string>
#include <vector>

#include <smallarea/adaptors/transform.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/core/units.hpp>
#include <smallarea/estimators/normal_theory.hpp>

#include "analysis/input/unit_data.hpp"

namespace analysis {

// Between the plain vectors of the input and the library's types.

inline Eigen::ArrayXd array_of(const std::vector<double>& values) {
  return Eigen::ArrayXd::Map(values.data(), std::ssize(values));
}

inline std::vector<double> vector_of(const Eigen::ArrayXd& values) {
  return {values.data(), values.data() + values.size()};
}

inline smallarea::Transform transform_named(const std::string& name) {
  if (name == "log") return smallarea::Transform::log;
  return name == "logit" ? smallarea::Transform::logit : smallarea::Transform::arcsine;
}

/// The values run column after column.
inline Eigen::MatrixXd matrix_of(const std::vector<double>& values, std::size_t rows,
                                 const Labels& labels) {
  return Eigen::MatrixXd::Map(values.data(), static_cast<Eigen::Index>(rows),
                              std::ssize(labels.covariates));
}

inline smallarea::Units units_of(const UnitRows& rows, const Labels& labels) {
  return {rows.area, matrix_of(rows.covariates, rows.area.size(), labels)};
}

inline smallarea::NormalTheory normal_theory(const std::string& fit) {
  using smallarea::VarianceMethod;
  const std::map<std::string, VarianceMethod> methods{
      {"reml", VarianceMethod::reml},
      {"bayes", VarianceMethod::reml},  // For the inner model, whose estimator is not used.

      {"ml", VarianceMethod::ml},
      {"fay-herriot", VarianceMethod::fay_herriot},
      {"prasad-rao", VarianceMethod::prasad_rao},
      {"moments", VarianceMethod::prasad_rao},
      {"adjusted-reml", VarianceMethod::adjusted_reml}};
  return {methods.at(fit)};
}

}  // namespace analysis
