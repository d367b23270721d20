#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/qr.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/grouping.hpp>
#include <smallarea/models/detail/mixed/structure.hpp>
#include <smallarea/models/linear_mixed_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The rows of a linear mixed model, checked, in an orthonormal basis.
///
/// Where all errors are independent and alike, each area's rows are rotated so that only the first
/// few, its head, have any effects. The rest are independent, so no matrix grows with the area's
/// sample.
struct MixedDesign {
  /// The heads of eight areas, one in each lane. Rows of nothing fill them up to one size.
  struct Block {
    std::array<Index, lanes> areas{};  ///< -1 in a lane without one.
    Index size = 0;
    simd::PackMatrix effects{};
    simd::PackMatrix known{};        ///< 1 in a filling row.
    simd::PackMatrix real{};         ///< 0 in a filling row, and else 1.
    simd::PackMatrix known_pairs{};  ///< The known covariances off the diagonal, if any.
  };

  std::vector<Index> target_area;
  std::vector<Index> first_target;  ///< Of each area, and one past the last.
  Grouping grouping;
  AnyStructure structure;
  Design design;          ///< The units' rows, then the targets'.
  ColumnMatrix rows;      ///< Rotated, a column for each unit.
  ColumnMatrix original;  ///< The rows of effects before the rotation.
  ColumnMatrix effects;
  std::vector<ColumnMatrix> known_matrices;  ///< Of each area, if they are given whole.
  Eigen::ArrayXd known;                      ///< Each unit's known variance.
  ColumnMatrix target_effects;
  bool has_known;
  bool rotated;
  Index variances = structure.starts(1).at(0).size();  ///< The structure's parameters.
  std::vector<Block> blocks{};

  template <class Structure>
  MixedDesign(const MixedRows& given, const Structure& of_structure)
      : MixedDesign(given, CovarianceStructure<Structure>, [&](const Grouping& groups) {
          return AnyStructure::of(of_structure, groups, given.effects.cols());
        }) {}

  /// `shared` says whether all the areas have the same covariances.
  MixedDesign(const MixedRows& given, bool shared,
              const std::function<AnyStructure(const Grouping&)>& make_structure)
      : target_area(given.targets.area),
        first_target(first_targets(given)),
        grouping(group(given.units, std::ssize(first_target) - 1,
                       shared && given.sampling_covariance.empty())),
        structure(make_structure(grouping)),
        design(grouping.sorted_rows(given.units.covariates, given.targets.covariates),
               unit_rows(grouping.units(), given.units.covariates.cols())),
        rows(design.basis().topRows(grouping.units()).transpose()),
        original(grouping.sorted_rows(given.effects)),
        effects(original),
        known_matrices(given.sampling_covariance),
        known(known_variances(given.sampling_variance)),
        target_effects(given.target_effects),
        has_known(given.sampling_variance.size() > 0 || !known_matrices.empty()),
        rotated(shared && !has_known) {
    grouping.require_each_unit(
        [&](Index unit) { return !has_known || (known[unit] > 1e-60 && known[unit] < 1e60); },
        known_matrices.empty() ? "sampling_variance" : "sampling_covariance",
        "a sampling variance must be a positive number, between 1e-60 and 1e60");
    for (Index area = 0; area < areas(); ++area) {
      if (head(area) == grouping.size(area)) continue;
      const ThinQr qr = rotation(area);
      ColumnMatrix own = rows.middleCols(grouping.first(area), grouping.size(area)).transpose();
      for (Index j = 0; j < p(); ++j) qr.rotate(own.col(j));
      rows.middleCols(grouping.first(area), grouping.size(area)) = own.transpose();
      effects.middleRows(grouping.first(area), grouping.size(area)).setZero();
      effects.middleRows(grouping.first(area), head(area)) = qr.r;
    }
    make_blocks();
  }

  [[nodiscard]] Index p() const { return design.coefficients(); }
  [[nodiscard]] Index q() const { return effects.cols(); }
  [[nodiscard]] Index areas() const { return grouping.areas(); }
  [[nodiscard]] Index targets() const { return std::ssize(target_area); }
  [[nodiscard]] Index first_of(Index area) const {
    return first_target[static_cast<std::size_t>(area)];
  }
  [[nodiscard]] Index targets_of(Index area) const { return first_of(area + 1) - first_of(area); }
  [[nodiscard]] Index head(Index area) const {
    return rotated ? std::min(grouping.size(area), q()) : grouping.size(area);
  }

  /// The known covariance of an area's head.
  [[nodiscard]] ColumnMatrix known_of(Index area) const {
    if (!known_matrices.empty()) return known_matrices[static_cast<std::size_t>(area)];
    return ColumnMatrix{
        Eigen::VectorXd{known.segment(grouping.first(area), head(area))}.asDiagonal()};
  }

  [[nodiscard]] double location(Index unit, const Eigen::VectorXd& coordinates) const {
    return rows.col(unit).dot(coordinates);
  }

  /// Each target's x'beta + z'u, for a column of effects an area.
  [[nodiscard]] Eigen::ArrayXd target_values(const Eigen::VectorXd& coordinates,
                                             const ColumnMatrix& u) const {
    Eigen::ArrayXd values = Eigen::ArrayXd::Zero(targets());
    for (Index t = 0; const Index area : target_area) {
      for (Index j = 0; j < p(); ++j)
        values[t] += design.basis()(grouping.units() + t, j) * coordinates[j];
      for (Index j = 0; j < q(); ++j) values[t] += target_effects(t, j) * u(j, area);
      ++t;
    }
    return values;
  }

  /// From sorted responses to the rotated ones.
  [[nodiscard]] Eigen::ArrayXd rotate(Eigen::VectorXd response) const {
    for (Index area = 0; area < areas(); ++area) {
      if (head(area) < grouping.size(area))
        rotation(area).rotate(response.segment(grouping.first(area), grouping.size(area)));
    }
    return response;
  }

 private:
  static std::vector<Index> first_targets(const MixedRows& given) {
    const std::vector<Index>& area = given.targets.area;
    require_size(given.effects.rows(), std::ssize(given.units.area), "effects", "rows");
    require_size(given.targets.covariates.rows(), std::ssize(area), "targets",
                 "rows of covariates");
    require_size(given.targets.covariates.cols(), given.units.covariates.cols(), "targets",
                 "columns");
    require_size(given.target_effects.rows(), std::ssize(area), "target_effects", "rows");
    require_size(given.target_effects.cols(), given.effects.cols(), "target_effects", "columns");
    require(given.effects.allFinite() && given.target_effects.allFinite() &&
                given.targets.covariates.allFinite(),
            "targets", "every effect and covariate must be a finite number");
    std::vector<Index> first;
    for (Index t = 0; const Index one : area) {
      require(one >= 0 && (one == std::ssize(first) || one == std::ssize(first) - 1), "targets",
              "every area needs a target, and they must come in the order of the areas");
      if (one == std::ssize(first)) first.push_back(t);
      ++t;
    }
    first.push_back(std::ssize(area));
    return first;
  }

  /// An area's rows keep their order if a matrix of the user's runs over them.
  static Grouping group(const Units& units, Index areas, bool sort) {
    Grouping sorted(units, areas, "units");  // It checks the covariates too.
    if (sort) return sorted;
    return {Units{units.area, ColumnMatrix(units.covariates.rows(), 0)}, areas, "units"};
  }

  [[nodiscard]] Eigen::ArrayXd known_variances(const Eigen::ArrayXd& given) const {
    Eigen::ArrayXd all = given.size() > 0 ? grouping.sorted(given, "sampling_variance")
                                          : Eigen::ArrayXd::Zero(grouping.units());
    if (known_matrices.empty()) return all;
    require(given.size() == 0, "sampling_covariance", "give it or sampling_variance, and not both");
    require_size(std::ssize(known_matrices), areas(), "sampling_covariance", "matrices");
    require_each(
        areas(), [&](Index area) { return is_symmetric(known_of(area), grouping.size(area)); },
        "sampling_covariance", "it must be symmetric, with a row for each of the area's rows");
    require_each(
        areas(),
        [&](Index area) {
          return known_of(area).allFinite() && Cholesky(known_of(area), rank_pivot).definite();
        },
        "sampling_covariance", "the sampling covariance matrix must be positive definite");
    for (Index area = 0; area < areas(); ++area)
      all.segment(grouping.first(area), grouping.size(area)) = known_of(area).diagonal();
    return all;
  }

  [[nodiscard]] ThinQr rotation(Index area) const {
    return ThinQr(original.middleRows(grouping.first(area), grouping.size(area)));
  }

  void make_blocks() {
    std::vector<Index> order = grouping.sampled();
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return std::pair{head(b), a} < std::pair{head(a), b}; });
    for (std::size_t first = 0; first < order.size(); first += lanes) {
      Block& block = blocks.emplace_back();
      for (std::size_t lane = 0; lane < lanes; ++lane)
        block.areas[lane] = first + lane < order.size() ? order[first + lane] : -1;
      block.size = head(order[first]);
      block.effects = simd::PackMatrix(block.size, q());
      block.known = block.real = simd::PackMatrix(block.size);
      for (Index row = 0; row < block.size; ++row) {
        block.real[row] = gather_row(block, row, [](Index) { return 1.0; });
        block.known[row] = gather_row(block, row, [&](Index unit) { return known[unit]; }) +
                           (1.0 - block.real[row]);
        for (Index j = 0; j < q(); ++j)
          block.effects(row, j) =
              gather_row(block, row, [&](Index unit) { return effects(unit, j); });
      }
      if (!known_matrices.empty()) gather_known_pairs(block);
    }
  }

  void gather_known_pairs(Block& block) const {
    block.known_pairs = simd::PackMatrix(block.size, block.size);
    for (Index a = 0; a < block.size; ++a) {
      for (Index b = 0; b < a; ++b) {
        block.known_pairs(a, b) = block.known_pairs(b, a) =
            gather_entry(block, a, b, [&](Index area) -> const auto& {
              return known_matrices[static_cast<std::size_t>(area)];
            });
      }
    }
  }

 public:
  /// An entry on or below the diagonal of `matrix(area)` for each area of a block, and 0 where
  /// that has no such row.
  template <class MatrixOf>
  [[nodiscard]] static simd::Pack gather_entry(const Block& block, Index row, Index column,
                                               const MatrixOf& matrix) {
    return simd::gather([&](std::size_t lane) {
      const Index area = block.areas[lane];
      return area >= 0 && row < matrix(area).rows() ? matrix(area)(row, column) : 0.0;
    });
  }

  /// `value(unit)` for one row of each area of a block, and 0 where that is a filling row.
  template <class Value>
  [[nodiscard]] simd::Pack gather_row(const Block& block, Index row, const Value& value) const {
    return simd::gather([&](std::size_t lane) {
      const Index area = block.areas[lane];
      return area >= 0 && row < head(area) ? value(grouping.first(area) + row) : 0.0;
    });
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
