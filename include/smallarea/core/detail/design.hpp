#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/algebra/qr.hpp>
#include <smallarea/detail/base/require.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The covariates of a model, checked, and in a form that no choice of units can harm. A row is an
/// area or, in a unit-level model, a unit.
///
/// Fits work in `basis()`, which spans the same space as the covariates and is orthonormal over the
/// sampled areas. Only the reported coefficients are on the covariates' own scale.
class Design {
 public:
  /// One row for each area. `sampled` lists the areas with data, in increasing order.
  Design(const MatrixRef& covariates, std::vector<Index> sampled)
      : sampled_(std::move(sampled)),
        centred_(covariates),
        shift_(Eigen::VectorXd::Zero(covariates.cols())),
        scale_(covariates.cols()) {
    require_finite(covariates);
    if (std::ssize(sampled_) <= coefficients()) {
      throw InvalidArgument({.argument = "covariates",
                             .cause = "too few sampled areas: " + std::to_string(coefficients()) +
                                      " coefficients and a variance need " +
                                      std::to_string(coefficients() + 1) + ", and there are " +
                                      std::to_string(sampled_.size())});
    }
    intercept_ = find_intercept(covariates);
    const Eigen::VectorXd resolution = centre_and_scale();

    const ThinQr first(sampled_rows(centred_));
    require_full_rank(first, resolution);
    // The second pass restores the orthogonality that nearly collinear columns cost the first.
    basis_ = first.divide(centred_);
    const ThinQr second(sampled_rows(basis_));
    basis_ = second.divide(std::move(basis_));
    to_basis_ = second.r.lazyProduct(first.r);
  }

  [[nodiscard]] Index areas() const { return basis_.rows(); }
  [[nodiscard]] Index coefficients() const { return centred_.cols(); }
  [[nodiscard]] const std::vector<Index>& sampled() const { return sampled_; }
  [[nodiscard]] const ColumnMatrix& basis() const { return basis_; }

  /// x'beta of every area.
  [[nodiscard]] Eigen::ArrayXd locations(const Eigen::VectorXd& coefficients) const {
    return centred_ * to_centred(coefficients);
  }
  [[nodiscard]] double location(const Eigen::VectorXd& coefficients, Index area) const {
    return centred_.row(area).dot(to_centred(coefficients));
  }

  /// The least-squares leverage of every sampled area.
  [[nodiscard]] Eigen::ArrayXd leverage() const { return basis_.rowwise().squaredNorm(); }

  /// Whether some combination of the coefficients rests on this sampled area alone.
  [[nodiscard]] bool essential(Index area) const {
    return basis_.row(area).squaredNorm() > 1 - 1e-12;
  }

  /// The coefficients of the covariates once they are centred, if the model has an intercept, and
  /// scaled. They do not depend on a covariate's origin or units.
  [[nodiscard]] Eigen::VectorXd to_centred(const Eigen::VectorXd& coefficients) const {
    require_size(coefficients.size(), scale_.size(), "coefficients", "values");
    return (coefficients + intercept_ * shift_.dot(coefficients)).cwiseProduct(scale_);
  }
  [[nodiscard]] Eigen::VectorXd from_centred(const Eigen::VectorXd& centred) const {
    const Eigen::VectorXd unscaled = centred.cwiseQuotient(scale_);
    return unscaled - intercept_ * shift_.dot(unscaled);
  }

  /// The coefficients of `basis()`.
  [[nodiscard]] Eigen::VectorXd to_basis(const Eigen::VectorXd& coefficients) const {
    return to_basis_ * to_centred(coefficients);
  }
  [[nodiscard]] Eigen::VectorXd from_basis(const Eigen::VectorXd& coordinates) const {
    return from_centred(solve_upper(to_basis_, coordinates));
  }

  /// The covariate columns that a direction in the basis involves. The intercept's are named only
  /// if there are no others.
  [[nodiscard]] std::vector<Index> columns_behind(const Eigen::VectorXd& direction) const {
    const Eigen::VectorXd share = to_centred(from_basis(direction)).cwiseAbs();
    const auto involved = [&](Index j) { return share[j] > 1e-6 * share.maxCoeff(); };
    auto columns =
        indices_where(share.size(), [&](Index j) { return involved(j) && intercept_[j] == 0; });
    return columns.empty() ? indices_where(share.size(), involved) : columns;
  }

  /// The covariance of the coefficients, from a factor F of their covariance F F' in the basis.
  [[nodiscard]] ColumnMatrix covariance_from_basis(ColumnMatrix factor) const {
    for (Index j = 0; j < factor.cols(); ++j) factor.col(j) = from_basis(factor.col(j));
    return times(factor, factor.transpose());
  }

 private:
  static void require_finite(const MatrixRef& covariates) {
    if (covariates.allFinite()) return;
    throw InvalidArgument(
        {.argument = "covariates",
         .cause = "a covariate must be a finite number in every area, sampled or not",
         .areas = indices_where(covariates.rows(),
                                [&](Index i) { return !covariates.row(i).allFinite(); }),
         .columns = indices_where(covariates.cols(),
                                  [&](Index j) { return !covariates.col(j).allFinite(); })});
  }

  /// The combination of columns that is 1 in every area: a constant column, or adjacent indicators
  /// of all the levels of a factor. Zero if there is none.
  static Eigen::VectorXd find_intercept(const MatrixRef& covariates) {
    for (Index first = 0; first < covariates.cols(); ++first) {
      Eigen::VectorXd combination = Eigen::VectorXd::Zero(covariates.cols());
      Eigen::ArrayXd cover = Eigen::ArrayXd::Zero(covariates.rows());
      for (Index j = first; j < covariates.cols(); ++j) {
        Index highest = 0;
        covariates.col(j).cwiseAbs().maxCoeff(&highest);
        const double height = covariates(highest, j);
        cover += covariates.col(j).array() / height;
        combination[j] = 1 / height;
        if ((cover == 1).all()) return combination;
        if (!(cover == 0 || cover == 1).all()) break;
      }
    }
    return Eigen::VectorXd::Zero(covariates.cols());
  }

  /// Returns the size of each column's rounding errors, as a share of what is left of the column.
  Eigen::VectorXd centre_and_scale() {
    const bool has_intercept = (intercept_.array() != 0).any();
    const auto count = static_cast<double>(sampled_.size());
    Eigen::VectorXd resolution(coefficients());
    for (Index j = 0; j < coefficients(); ++j) {
      auto column = centred_.col(j);
      const auto largest = [&] {
        double size = std::numeric_limits<double>::min();
        for (const Index area : sampled_) size = std::max(size, std::abs(column[area]));
        return size;
      };
      const double size = largest();
      if (has_intercept && intercept_[j] == 0) {
        for (const Index area : sampled_) shift_[j] += column[area] / count;
        column.array() -= shift_[j];
      }
      scale_[j] = largest();
      column /= scale_[j];
      resolution[j] = std::numeric_limits<double>::epsilon() * size / scale_[j];
    }
    return resolution;
  }

  [[nodiscard]] ColumnMatrix sampled_rows(const ColumnMatrix& matrix) const {
    ColumnMatrix rows(std::ssize(sampled_), matrix.cols());
    Index row = 0;
    for (const Index area : sampled_) rows.row(row++) = matrix.row(area);
    return rows;
  }

  /// Names the first column that the earlier ones explain, and the earlier ones that do.
  void require_full_rank(const ThinQr& qr, const Eigen::VectorXd& resolution) const {
    const double rounding = 4 * std::sqrt(static_cast<double>(sampled_.size()));
    for (Index j = 0; j < coefficients(); ++j) {
      const Eigen::VectorXd above = qr.r.col(j).head(j);
      const Eigen::VectorXd weights = solve_upper(qr.r, above).cwiseAbs();
      const double noise = rounding * (resolution[j] + weights.dot(resolution.head(j)));
      if (std::abs(qr.r(j, j)) > std::max(1e-8 * qr.r.col(j).norm(), noise)) continue;
      auto columns = indices_where(j, [&](Index k) { return weights[k] > 1e-6; });
      columns.push_back(j);
      const char* cause = columns.size() == 1 ? "it is constant in the sample; leave it out"
                                              : "they are collinear in the sample; leave one out";
      throw InvalidArgument({.argument = "covariates", .cause = cause, .columns = columns});
    }
  }

  std::vector<Index> sampled_;
  ColumnMatrix centred_;
  Eigen::VectorXd intercept_;
  Eigen::VectorXd shift_;
  Eigen::VectorXd scale_;
  ColumnMatrix basis_;
  ColumnMatrix to_basis_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
