#pragma once

#include <cmath>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/covariance/structure.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/mixed/design.hpp>

namespace smallarea::detail {

/// The error of one area's best predictor, as matrices over its targets.
class MixedArea {
 public:
  using Matrix = ColumnMatrix;

  MixedArea(const MixedDesign& design, const AllCovariances& at, Index area)
      : area_(area),
        z_(design.effects.middleRows(design.grouping.first(area), design.head(area))),
        x_(design.rows.middleCols(design.grouping.first(area), design.head(area)).transpose()),
        known_(design.known_of(area)),
        target_x_(design.design.basis().middleRows(design.grouping.units() + design.first_of(area),
                                                   design.targets_of(area))),
        target_z_(
            design.target_effects.middleRows(design.first_of(area), design.targets_of(area))) {
    precision_ = Cholesky(spread(at) + known_).inverse();
    weights_ = times(times(times(target_z_, at.effects_of(area)), z_.transpose()), precision_);
    missed_ = target_z_ - times(weights_, z_);
  }

  /// As a sum of two squares, which loses no digits however precise the data are.
  [[nodiscard]] Matrix m1(const AllCovariances& at) const {
    return m1_slope(at) + sandwich(weights_, known_);
  }

  /// The weights are the best ones, so their own change adds nothing.
  [[nodiscard]] Matrix m1_slope(const AllCovariances& slope) const {
    return sandwich(missed_, slope.effects_of(area_)) +
           times(weighted_errors(slope), weights_.transpose());
  }

  /// A derivative of the weights, times the rows' covariance.
  [[nodiscard]] Matrix weight_change(const AllCovariances& slope) const {
    return times(times(missed_, slope.effects_of(area_)), z_.transpose()) - weighted_errors(slope);
  }

  [[nodiscard]] Matrix g2(const Matrix& coordinate_covariance) const {
    return sandwich(gaps(), coordinate_covariance);
  }

  /// What the predictors take from the regression.
  [[nodiscard]] Matrix gaps() const { return target_x_ - times(weights_, x_); }

  [[nodiscard]] Matrix g3(const std::vector<AllCovariances>& slopes,
                          const Matrix& covariance) const {
    std::vector<Matrix> changes;
    changes.reserve(slopes.size());
    for (const AllCovariances& slope : slopes) changes.push_back(weight_change(slope));
    Matrix total = Matrix::Zero(weights_.rows(), weights_.rows());
    for (Index k = 0; const Matrix& left : changes) {
      Matrix right = Matrix::Zero(left.rows(), left.cols());
      for (Index l = 0; const Matrix& change : changes) right += covariance(k, l++) * change;
      total += times(times(left, precision_), right.transpose());
      ++k;
    }
    return total;
  }

  /// Z G Z' + R.
  [[nodiscard]] Matrix spread(const AllCovariances& at) const {
    Matrix covariance = sandwich(z_, at.effects_of(area_));
    if (!at.own.empty()) covariance += at.errors_of(area_);
    covariance.diagonal().array() += at.unit;
    return covariance;
  }

  [[nodiscard]] const Matrix& precision() const { return precision_; }
  [[nodiscard]] const Matrix& x() const { return x_; }

 private:
  /// The weights times R.
  [[nodiscard]] Matrix weighted_errors(const AllCovariances& at) const {
    return at.own.empty() ? Matrix{at.unit * weights_} : times(weights_, at.errors_of(area_));
  }

  Index area_;
  Matrix z_;
  Matrix x_;
  Matrix known_;
  Matrix target_x_;
  Matrix target_z_;
  Matrix precision_;
  Matrix weights_;  // Of the residuals, in the predictor.
  Matrix missed_;   // Of the effects, in its error.
};

/// The expected information of a linear mixed model, about its coordinates and its variances.
struct MixedInformation {
  using Matrix = ColumnMatrix;

  AllCovariances at;
  std::vector<AllCovariances> slopes;
  Matrix coordinate_covariance;
  Matrix of_variances;
  Matrix restricted;         ///< The same, in the restricted likelihood.
  Eigen::VectorXd ml_score;  ///< The expected score once the coefficients are estimated.

  MixedInformation(const MixedDesign& design, const Eigen::VectorXd& variances)
      : at(design.structure.covariances(variances)),
        slopes(design.structure.slopes(variances)),
        of_variances(Matrix::Zero(variances.size(), variances.size())),
        ml_score(variances.size()) {
    const Index count = variances.size();
    // X'P X, then X'P dV P X for each parameter, then X'P dV P dV P X for each pair.
    std::vector<Matrix> sums(static_cast<std::size_t>(1 + count + (count * count)),
                             Matrix::Zero(design.p(), design.p()));
    const auto sum = [&](Index place) -> Matrix& { return sums[static_cast<std::size_t>(place)]; };
    const auto add = [&](const Matrix& precision, const Matrix& x, const auto& spread_of,
                         double copies) {
      const Matrix weighted = times(precision, x);
      sum(0) += times(x.transpose(), weighted);
      std::vector<Matrix> changes;
      changes.reserve(slopes.size());
      for (const AllCovariances& slope : slopes)
        changes.push_back(times(precision, spread_of(slope)));
      for (Index k = 0; const Matrix& first : changes) {
        const Matrix left = times(x.transpose(), first);
        sum(1 + k) += times(left, weighted);
        for (Index l = 0; const Matrix& second : changes) {
          of_variances(k, l) += copies * inner(first.transpose(), second) / 2;
          sum(1 + count + (k * count) + l++) += times(left, times(second, weighted));
        }
        ++k;
      }
    };
    Matrix rest = Matrix::Zero(design.p(), design.p());
    double rest_units = 0;
    for (const Index area : design.grouping.sampled()) {
      const MixedArea one(design, at, area);
      add(
          one.precision(), one.x(), [&](const AllCovariances& slope) { return one.spread(slope); },
          1);
      for (Index unit = design.grouping.first(area) + design.head(area);
           unit < design.grouping.end(area); ++unit) {
        add_outer(rest, 1, design.rows.data() + (unit * design.p()));
        rest_units += 1;
      }
    }
    if (rest_units > 0) {
      // The rows without effects act as a few with the same sums of products.
      Matrix x = Matrix::Zero(design.p() + 1, design.p());
      x.topRows(design.p()) = Cholesky::pivoted(rest, 0).root().transpose();
      const Matrix identity = Matrix::Identity(x.rows(), x.rows());
      add(
          identity / at.unit, x,
          [&](const AllCovariances& slope) -> Matrix { return slope.unit * identity; },
          rest_units / static_cast<double>(x.rows()));
    }
    coordinate_covariance = Cholesky(sum(0)).inverse();
    restricted = of_variances;
    for (Index k = 0; k < count; ++k) {
      ml_score[k] = -inner(coordinate_covariance, sum(1 + k)) / 2;
      for (Index l = 0; l < count; ++l) {
        restricted(k, l) += inner(sandwich(coordinate_covariance, sum(1 + k)), sum(1 + l)) / 2 -
                            inner(coordinate_covariance, sum(1 + count + (k * count) + l));
      }
    }
  }

  [[nodiscard]] bool identified() const {
    // The restricted information is a difference of traces, and so has fewer digits than
    // `rank_pivot` assumes.
    constexpr double least_pivot = 1e-9;
    const Eigen::VectorXd scale = of_variances.diagonal().cwiseSqrt();
    return Cholesky::pivoted(restricted.cwiseQuotient(times(scale, scale.transpose())), least_pivot)
        .definite();
  }
};

}  // namespace smallarea::detail
