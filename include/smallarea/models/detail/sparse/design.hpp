#pragma once

#include <functional>
#include <vector>

#include <Eigen/SparseCore>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/covariance/sparse_structure.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/models/detail/grouping.hpp>
#include <smallarea/models/sparse_mixed_types.hpp>

namespace smallarea::detail {

/// The rows and the structure of a mixed model with any sparse Z, checked.
struct SparseDesign {
  using Sparse = Eigen::SparseMatrix<double>;
  using Vector = Eigen::VectorXd;

  Index units;
  Design design;    ///< The units' rows, then the targets'.
  Sparse z;         ///< Of the units.
  Sparse target_z;  ///< A column for each target.
  std::function<SparseCovariances(const Vector&)> structure;
  std::function<SparseCovariances(const Vector&, Index)> structure_slope;
  std::function<std::vector<Vector>(double)> starts;
  std::function<std::vector<NamedValue>(const Vector&)> describe;
  Domain domain;
  Index variances = starts(1).at(0).size();

  template <SparseStructure Structure>
  SparseDesign(const SparseRows& sample, const SparseRows& targets, const Structure& s)
      : units(sample.covariates.rows()),
        design(stacked(sample.covariates, targets.covariates),
               unit_rows(units, sample.covariates.cols())),
        z(sample.effects),
        target_z(targets.effects.transpose()),
        structure([s](const Vector& at) { return s.covariances(at); }),
        structure_slope([s](const Vector& at, Index k) { return s.slope(at, k); }),
        starts([s](double scale) { return s.starts(scale); }),
        describe([s](const Vector& at) { return s.describe(at); }),
        domain(s.domain()) {
    require_size(z.rows(), units, "effects", "rows");
    require_size(target_z.cols(), this->targets(), "targets", "rows of effects");
    require_size(target_z.rows(), size(), "targets", "columns of effects");
    z.makeCompressed();
    require(size() > 0, "effects", "the model needs at least one");
    require(z.coeffs().allFinite() && target_z.coeffs().allFinite(), "effects",
            "each must be a finite number");
  }

  [[nodiscard]] Index p() const { return design.coefficients(); }
  [[nodiscard]] Index size() const { return z.cols(); }
  [[nodiscard]] Index targets() const { return design.areas() - units; }

  [[nodiscard]] SparseCovariances covariances(const Vector& at) const {
    return checked(structure(at));
  }
  [[nodiscard]] SparseCovariances slope(const Vector& at, Index k) const {
    return checked(structure_slope(at, k));
  }

  /// Whether some parameter has no effect there, and so no slope to follow.
  [[nodiscard]] bool idle(const Vector& at) const {
    for (Index k = 0; k < variances; ++k) {
      const SparseCovariances change = slope(at, k);
      if (change.effects.coeffs().isZero(0) && change.errors.coeffs().isZero(0)) return true;
    }
    return false;
  }

  [[nodiscard]] Vector target_effects(Index target) const { return target_z.col(target); }

  /// Z' times a value for each unit.
  [[nodiscard]] Vector totals(const Vector& values) const { return z.transpose() * values; }

  /// Each target's z'v.
  [[nodiscard]] Vector of_targets(const Vector& values) const {
    return target_z.transpose() * values;
  }

  [[nodiscard]] Vector prior_variances(const Vector& at) const {
    const Sparse spread = covariances(at).effects * target_z;
    Vector values(targets());
    for (Index t = 0; t < targets(); ++t) values[t] = spread.col(t).dot(target_z.col(t));
    return values.cwiseMax(0);
  }

 private:
  /// A matrix without rows stands for 0.
  static void check(Sparse& matrix, Index rows) {
    if (matrix.rows() == 0) matrix.resize(rows, rows);
    matrix.makeCompressed();
    require(matrix.rows() == rows && matrix.cols() == rows, "structure",
            "D needs a row and a column for each column of the effects, and R for each unit");
    const Sparse mirror = matrix.transpose();
    require((matrix - mirror).norm() <= 1e-9 * matrix.norm() || !matrix.coeffs().allFinite(),
            "structure", "its matrices must be symmetric, with both triangles stored");
    // Rounding may have left an entry on one side alone.
    matrix = 0.5 * (matrix + mirror);
  }

  [[nodiscard]] SparseCovariances checked(SparseCovariances given) const {
    check(given.effects, size());
    check(given.errors, units);
    return given;
  }
};

}  // namespace smallarea::detail
