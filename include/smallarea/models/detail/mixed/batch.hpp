#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include <smallarea/core/complete_batch.hpp>
#include <smallarea/models/detail/mixed/design.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// What the tuned batches of linear mixed models share. All areas have one covariance G of their
/// effects, and the errors are independent.
class MixedBatch {
 public:
  using Pack = simd::Pack;
  using Lanes = LaneParameters<MixedParameters>;

  void load(std::size_t lane, const MixedData& data) { set_lane(response_, lane, data.response); }
  [[nodiscard]] MixedData data(std::size_t lane) const {
    return {response_.row(static_cast<Index>(lane)).transpose()};
  }

 protected:
  explicit MixedBatch(const MixedDesign& design)
      : design_(&design),
        coordinates_(design.p()),
        variances_(design.variances),
        spread_(design.q(), design.q()),
        effects_(design.q()),
        residuals_(design.grouping.units()),
        to_basis_(p(), p()),
        from_basis_(p(), p()),
        response_(LaneArray::Zero(lanes, design.grouping.units())),
        normals_(design.q() + design.grouping.units() + 1) {
    for (Index j = 0; j < p(); ++j) {
      to_basis_.col(j) = design.design.to_basis(Eigen::VectorXd::Unit(p(), j));
      from_basis_.col(j) = design.design.from_basis(Eigen::VectorXd::Unit(p(), j));
    }
  }

  [[nodiscard]] Index p() const { return design_->p(); }
  [[nodiscard]] Index q() const { return design_->q(); }
  [[nodiscard]] const Grouping& grouping() const { return design_->grouping; }

  void take(const Lanes& parameters) {
    for (const MixedParameters* one : parameters) {
      require_size(one->coefficients.size(), p(), "coefficients", "values");
      require_size(one->variances.size(), variances_.size(), "variances", "values");
    }
    coordinates_.fill(0.0);
    for (Index j = 0; j < p(); ++j) {
      const Pack own = simd::gather([&](std::size_t k) { return parameters[k]->coefficients[j]; });
      for (Index a = 0; a < p(); ++a) coordinates_[a] += to_basis_(a, j) * own;
    }
    for (Index j = 0; j < variances_.size(); ++j)
      variances_[j] = simd::gather([&](std::size_t k) { return parameters[k]->variances[j]; });
  }

  void take_residuals() {
    for (Index unit = 0; unit < grouping().units(); ++unit)
      residuals_[unit] = simd::load(response_, unit) - location(unit);
  }

  /// Writes the coordinates and the variances of these lanes, as converged.
  void give(LaneMask which, std::span<Estimate<MixedParameters>> estimates) const {
    for_each_lane(which, [&](std::size_t lane) {
      auto& [found, status] = estimates[lane];
      found.coefficients.setZero(p());
      found.variances.resize(variances_.size());
      for (Index j = 0; j < p(); ++j)
        found.coefficients += simd::unpack(coordinates_[j])[lane] * from_basis_.col(j);
      for (Index j = 0; j < variances_.size(); ++j)
        found.variances[j] = simd::unpack(variances_[j])[lane];
      status = Status::converged;
    });
  }

  /// Draws as the model does, with `spread_` for G. That becomes its root.
  void draw(const Stream& stream, const Pack& unit_variance, LaneArray& target) {
    take_root(spread_, q());
    const simd::LaneStream streams(stream);
    const Pack deviation = sqrt(unit_variance);
    for (Index area = 0; area < design_->areas(); ++area) {
      streams.normals(area, 0, q() + grouping().size(area), &normals_[0]);
      for (Index j = 0; j < q(); ++j) effects_[j] = dot(spread_.row(j), normals_.row(0), j + 1);
      for (Index unit = grouping().first(area), slot = q(); unit < grouping().end(area); ++unit) {
        Pack value =
            location(unit) +
            normals_[slot++] * (design_->has_known ? std::sqrt(design_->known[unit]) : deviation);
        if (unit - grouping().first(area) < design_->head(area))
          value += of_effects(design_->effects, unit);
        simd::store(response_, unit, value);
      }
      store_targets(area, target);
    }
  }

  /// Those of one area, from `effects_`.
  void store_targets(Index area, LaneArray& target) const {
    for (Index t = design_->first_of(area); t < design_->first_of(area + 1); ++t) {
      Pack value = of_effects(design_->target_effects, t);
      for (Index j = 0; j < p(); ++j)
        value += design_->design.basis()(grouping().units() + t, j) * coordinates_[j];
      simd::store(target, t, value);
    }
  }

  const MixedDesign* design_;
  simd::PackMatrix coordinates_;
  simd::PackMatrix variances_;
  simd::PackMatrix spread_;
  simd::PackMatrix effects_;
  simd::PackMatrix residuals_;

 private:
  [[nodiscard]] Pack location(Index unit) const {
    return simd::dot(&design_->rows(0, unit), coordinates_.row(0), p());
  }
  [[nodiscard]] Pack of_effects(const ColumnMatrix& rows, Index row) const {
    Pack total = 0.0;
    for (Index j = 0; j < q(); ++j) total += rows(row, j) * effects_[j];
    return total;
  }

  ColumnMatrix to_basis_;
  ColumnMatrix from_basis_;
  LaneArray response_;
  simd::PackMatrix normals_;
};

/// The weighted least squares of residuals on covariates, from the lower triangle of their
/// products.
struct ProductRegression {
  simd::PackMatrix inverse;
  simd::PackMatrix pivots;
  simd::PackMatrix step;  ///< What it adds to the coefficients, and then -1.
  /// Twice the derivative of the log likelihood by the products is minus this.
  simd::PackMatrix middle;

  explicit ProductRegression(Index p)
      : inverse(p, p), pivots(p), step(p + 1), middle(p + 1, p + 1) {}

  /// Returns the lanes in which it has a solution.
  simd::Mask solve(simd::PackMatrix& products) {
    const Index p = pivots.size();
    for_each_in_triangle(p + 1,
                         [&](Index /*k*/, Index a, Index b) { products(b, a) = products(a, b); });
    const simd::Mask sound = invert(products, p, solvable_pivot, inverse, pivots);
    for (Index a = 0; a < p; ++a) step[a] = dot(inverse.row(a), products.row(p), p);
    step[p] = -1.0;
    return sound;
  }

  /// After `solve`.
  void find_middle(bool restricted) {
    const Index p = pivots.size();
    for_each_in_triangle(p + 1, [&](Index /*k*/, Index a, Index b) {
      middle(a, b) = middle(b, a) = step[a] * step[b] + (restricted && a < p ? inverse(a, b) : 0.0);
    });
  }
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
