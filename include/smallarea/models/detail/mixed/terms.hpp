#pragma once

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/detail/group_terms.hpp>
#include <smallarea/models/detail/mixed/formulas.hpp>
#include <smallarea/models/detail/normal_targets.hpp>

#include <smallarea/detail/base/hide_macros.inc>

// The error terms of a linear mixed model's targets and of their groups, from each area's matrices.

namespace smallarea::detail {

/// Each target's entry on the diagonal of `matrix_of(area)`.
template <class MatrixOf>
Eigen::ArrayXd diagonals(const MixedDesign& design, const AllCovariances& at,
                         const MatrixOf& matrix_of) {
  Eigen::ArrayXd values(design.targets());
  for (Index area = 0; area < design.areas(); ++area)
    values.segment(design.first_of(area), design.targets_of(area)) =
        matrix_of(MixedArea(design, at, area)).diagonal();
  return values;
}

/// Each group's quadratic form in those matrices, by its members' shares.
template <class MatrixOf>
Eigen::ArrayXd group_forms(const MixedDesign& design, const AllCovariances& at,
                           const Groups& groups, const MatrixOf& matrix_of) {
  require_size(groups.targets(), design.targets(), "groups", "values");
  Eigen::ArrayXd values = Eigen::ArrayXd::Zero(groups.size());
  for (Index area = 0; area < design.areas(); ++area) {
    const ColumnMatrix matrix = matrix_of(MixedArea(design, at, area));
    const Index first = design.first_of(area);
    for (Index a = 0; a < matrix.rows(); ++a) {
      const Index group = groups.of(first + a);
      for (Index b = 0; group != no_group && b < matrix.rows(); ++b) {
        if (groups.of(first + b) == group)
          values[group] += groups.shares()[first + a] * groups.shares()[first + b] * matrix(a, b);
      }
    }
  }
  return values;
}

/// A row for each target, whose products are the covariances that the coefficients' error causes.
inline ColumnMatrix loadings(const MixedDesign& design, const MixedInformation& information) {
  const ColumnMatrix root = Cholesky(information.coordinate_covariance).root();
  ColumnMatrix rows(design.targets(), design.p());
  for (Index area = 0; area < design.areas(); ++area)
    rows.middleRows(design.first_of(area), design.targets_of(area)) =
        times(MixedArea(design, information.at, area).gaps(), root);
  return rows;
}

/// Datta and Lahiri (2000), of the targets or, unless that is null, of their groups.
inline LinearizationTerms mixed_linearization(const MixedDesign& design, VarianceMethod method,
                                              const Eigen::VectorXd& variances,
                                              const Groups* groups) {
  const MixedInformation information(design, variances);
  const ColumnMatrix covariance = Cholesky(information.of_variances, rank_pivot).inverse();
  const AllCovariances shift =
      combined(information.slopes, times(covariance, mean_score(method, design.structure.domain,
                                                                variances, information.ml_score)));
  const auto term = [&](const auto& matrix_of) {
    return groups != nullptr ? group_forms(design, information.at, *groups, matrix_of)
                             : diagonals(design, information.at, matrix_of);
  };
  const auto g2 = [&](const MixedArea& area) { return area.g2(information.coordinate_covariance); };
  return {term([&](const MixedArea& area) { return area.m1(information.at); }).max(0),
          groups != nullptr ? group_coefficient_error(*groups, loadings(design, information))
                            : diagonals(design, information.at, g2),
          term([&](const MixedArea& area) { return area.g3(information.slopes, covariance); }),
          term([&](const MixedArea& area) { return area.m1_slope(shift); })};
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
