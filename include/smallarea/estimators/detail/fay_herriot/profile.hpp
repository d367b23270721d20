#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/algebra/qr.hpp>

namespace smallarea::detail {

/// One minus a leverage, taken by subtraction, keeps twelve digits down to this.
inline constexpr double least_exact_freedom = 1e-4;

/// The known part of each direct estimate's variance around the regression: the sampling variance,
/// and the extra variance unless that is empty. The likelihood and the estimators call it D.
inline Eigen::ArrayXd known_variance(const Eigen::ArrayXd& sampling, const Eigen::ArrayXd& extra) {
  if (extra.size() == 0) return sampling;
  return sampling + extra;
}

/// The sums that the estimating equations are made of, at one area variance A. With w = 1 / (A + D)
/// and r the weighted least-squares residuals:
struct ProfilePoint {
  double residual_squares = 0;  ///< The sum of w r^2.
  double weighted_squares = 0;  ///< The sum of w^2 r^2.
  double weights = 0;           ///< The sum of w.
  double free_weights = 0;      ///< The sum of w (1 - weighted leverage): the trace of REML's P.
};

/// The weighted regressions of one Fay-Herriot data set, as functions of the area variance.
///
/// It is exact where the variances span many orders of magnitude: it uses QR, with the most precise
/// areas first. Areas whose response is NaN are left out. If that leaves a coefficient without
/// information, the regression has one column fewer.
class VarianceProfile {
 public:
  VarianceProfile(const Design& design, const Eigen::ArrayXd& variance,
                  const Eigen::ArrayXd& data) {
    std::vector<Index> used;
    ColumnMatrix basis = design.basis();
    for (const Index area : design.sampled()) {
      if (!std::isnan(data[area])) {
        used.push_back(area);
      } else if (design.essential(area)) {
        basis = without_direction(basis, basis.row(area).transpose());
      }
    }
    std::sort(used.begin(), used.end(), [&](Index a, Index b) {
      return std::pair{variance[a], a} < std::pair{variance[b], b};
    });
    basis_.resize(std::ssize(used), basis.cols());
    variance_.resize(std::ssize(used));
    response_.resize(std::ssize(used));
    Index row = 0;
    for (const Index area : used) {
      basis_.row(row) = basis.row(area);
      variance_[row] = variance[area];
      response_[row++] = data[area];
    }
  }

  [[nodiscard]] double areas() const { return static_cast<double>(basis_.rows()); }
  [[nodiscard]] double coefficients() const { return static_cast<double>(basis_.cols()); }
  [[nodiscard]] double smallest_variance() const { return variance_[0]; }
  [[nodiscard]] double largest_variance() const { return variance_[variance_.size() - 1]; }

  /// Fits the regression at this area variance. The functions below then speak of that fit.
  ProfilePoint at(double area_variance) {
    weight_ = (variance_ + area_variance).inverse();
    regress();
    const Eigen::ArrayXd squares = residual_.array().square();
    return {.residual_squares = squares.sum(),
            .weighted_squares = (weight_ * squares).sum(),
            .weights = weight_.sum(),
            .free_weights = (weight_ * freedom()).sum()};
  }

  struct LeastSquares {
    double residual_squares;
    double sampling_share;  ///< What the sampling errors add to it on average: sum of D (1 - h).
  };

  LeastSquares unweighted() {
    weight_.setOnes(variance_.size());
    regress();
    return {residual_.squaredNorm(), (variance_ * freedom()).sum()};
  }

  /// The coefficients of the design's basis.
  [[nodiscard]] Eigen::VectorXd coordinates() const { return qr_.solve(projection_); }

  /// `rows` times a factor F of the covariance F F' of the coordinates.
  [[nodiscard]] ColumnMatrix times_covariance_factor(const ColumnMatrix& rows) const {
    return qr_.divide(rows);
  }

  /// Minus twice the log likelihood, without its constant.
  [[nodiscard]] double deviance(bool restricted) const {
    const double marginal = residual_.squaredNorm() - weight_.log().sum();
    return restricted ? marginal + (2 * qr_.r.diagonal().array().abs().log().sum()) : marginal;
  }

 private:
  /// The columns' combinations that are orthogonal to `direction`.
  static ColumnMatrix without_direction(const ColumnMatrix& basis,
                                        const Eigen::VectorXd& direction) {
    ColumnMatrix first = ColumnMatrix::Zero(direction.size(), direction.size());
    first.col(0) = direction;
    const ColumnMatrix others = ThinQr(first).q.rightCols(direction.size() - 1);
    return basis.lazyProduct(others);
  }

  void regress() {
    root_weight_ = weight_.sqrt();
    weighted_.resize(basis_.rows(), basis_.cols());
    for (Index j = 0; j < basis_.cols(); ++j)
      weighted_.col(j) = root_weight_ * basis_.col(j).array();
    qr_.factor(weighted_);
    residual_ = root_weight_ * response_;
    projection_ = qr_.project_out(residual_);
  }

  /// One minus each row's leverage. Where the subtraction would lose its digits, it is taken as the
  /// squared length of the residual of that row's unit vector.
  [[nodiscard]] Eigen::ArrayXd freedom() const {
    Eigen::ArrayXd free = Eigen::ArrayXd::Ones(basis_.rows());
    for (Index j = 0; j < basis_.cols(); ++j) free -= qr_.q.col(j).array().square();
    for (Index row = 0; row < free.size(); ++row) {
      if (free[row] > least_exact_freedom) continue;
      Eigen::VectorXd unit = Eigen::VectorXd::Unit(free.size(), row);
      static_cast<void>(qr_.project_out(unit));
      free[row] = unit.squaredNorm();
    }
    return free;
  }

  ColumnMatrix basis_;
  Eigen::ArrayXd variance_;
  Eigen::ArrayXd response_;
  Eigen::ArrayXd weight_;
  Eigen::ArrayXd root_weight_;
  ColumnMatrix weighted_;
  Eigen::VectorXd residual_;
  Eigen::VectorXd projection_;
  ThinQr qr_;
};

}  // namespace smallarea::detail
