#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/covariance/structure.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/qr.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/grouping.hpp>
#include <smallarea/models/linear_mixed_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Any covariance structure behind one type. It is called once for all the areas.
struct AnyStructure {
  std::function<Covariances(const Eigen::VectorXd&)> covariances;
  std::function<Covariances(const Eigen::VectorXd&, Index)> slope;
  std::function<std::vector<Eigen::VectorXd>(double)> starts;
  std::function<std::vector<NamedValue>(const Eigen::VectorXd&)> describe;
  Domain domain;

  template <CovarianceStructure Structure>
  static AnyStructure of(const Structure& s) {
    return {[s](const Eigen::VectorXd& at) { return s.covariances(at); },
            [s](const Eigen::VectorXd& at, Index k) { return s.slope(at, k); },
            [s](double scale) { return s.starts(scale); },
            [s](const Eigen::VectorXd& at) { return s.describe(at); }, s.domain()};
  }

  [[nodiscard]] std::vector<Covariances> slopes(const Eigen::VectorXd& at) const {
    std::vector<Covariances> all;
    all.reserve(static_cast<std::size_t>(at.size()));
    for (Index k = 0; k < at.size(); ++k) all.push_back(slope(at, k));
    return all;
  }
};

/// The rows of a linear mixed model, checked, in an orthonormal basis.
///
/// Without known variances, each area's rows are rotated so that only the first few, its head, have
/// any effects. The rest are independent, so no matrix grows with the area's sample.
struct MixedDesign {
  /// The heads of eight areas, one in each lane. Rows of nothing fill them up to one size.
  struct Block {
    std::array<Index, lanes> areas{};  ///< -1 in a lane without one.
    Index size = 0;
    simd::PackMatrix effects{};
    simd::PackMatrix known{};  ///< 1 in a filling row.
    simd::PackMatrix real{};   ///< 0 in a filling row, and else 1.
  };

  AnyStructure structure;
  std::vector<Index> target_area;
  std::vector<Index> first_target;  ///< Of each area, and one past the last.
  Grouping grouping;
  Design design;          ///< The units' rows, then the targets'.
  ColumnMatrix rows;      ///< Rotated, a column for each unit.
  ColumnMatrix original;  ///< The rows of effects before the rotation.
  ColumnMatrix effects;
  Eigen::ArrayXd known;
  ColumnMatrix target_effects;
  bool rotated;
  Index variances = structure.starts(1).at(0).size();  ///< The structure's parameters.
  std::vector<Block> blocks{};

  MixedDesign(const MixedRows& given, AnyStructure of_structure)
      : structure(std::move(of_structure)),
        target_area(given.targets.area),
        first_target(first_targets(given)),
        grouping(given.units, std::ssize(first_target) - 1, "units"),
        design(grouping.sorted_rows(given.units.covariates, given.targets.covariates),
               unit_rows(grouping.units(), given.units.covariates.cols())),
        rows(design.basis().topRows(grouping.units()).transpose()),
        original(grouping.sorted_rows(given.effects)),
        effects(original),
        known(given.sampling_variance.size() > 0
                  ? grouping.sorted(given.sampling_variance, "sampling_variance")
                  : Eigen::ArrayXd::Zero(grouping.units())),
        target_effects(given.target_effects),
        rotated(given.sampling_variance.size() == 0) {
    grouping.require_each_unit(
        [&](Index unit) { return rotated || (known[unit] > 1e-60 && known[unit] < 1e60); },
        "sampling_variance",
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
    }
  }

 public:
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
