#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/triangle.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/models/detail/nested_error/solver.hpp>
#include <smallarea/models/detail/unit_logit/design.hpp>
#include <smallarea/models/detail/unit_logit/lane_units.hpp>
#include <smallarea/models/detail/unit_logit/one_way.hpp>
#include <smallarea/models/unit_logit_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Fits the covariates' own model by REML in each lane: each covariate alone, and from there all
/// together.
class CovariateFit {
 public:
  using Pack = simd::Pack;

  CovariateFit(const LogitDesign& design, bool wang_fuller, Eigen::ArrayXd least_between,
               Index without)
      : design_(&design),
        layout_(design.covariate_layout(without)),
        without_(without),
        least_between_(std::move(least_between)),
        centre_(q()),
        means_(design.areas(), q()),
        squares_(q(), q()),
        gap_(q()) {
    double squares = 0;
    for (const auto& group : layout_.groups) squares += group.areas * group.size * group.size;
    if (wang_fuller) floor_ = wang_fuller_floor(layout_.areas, squares);
  }

  void estimate(const LaneUnits& data, LaneMask wanted,
                std::span<Estimate<UnitLogitParameters>> estimates) {
    for_each_lane(wanted, [&](std::size_t lane) {
      UnitLogitParameters& found = estimates[lane].parameters;
      found.covariate_mean.resize(q());
      found.covariate_between.setZero(q(), q());
      found.covariate_within.setZero(q(), q());
      if (q() > 0 && layout_.obstacle(VarianceMethod::reml) != nullptr)
        estimates[lane].status = Status::failed;
    });
    if (q() == 0 || layout_.obstacle(VarianceMethod::reml) != nullptr) return;
    summarise(data);
    NestedSolver solver(layout_, VarianceMethod::reml);
    for (Index k = 0; k < q(); ++k) {
      solver.clear();
      solver.within()[1] = squares_(k, k);
      const double one = 1;
      for_each_area(
          [&](Index area, Index group) { solver.add_mean(group, &one, means_(area, k)); });
      const auto variances = solver.solve(simd::to_mask(wanted), floor_);
      for_each_lane(wanted, [&](std::size_t lane) {
        UnitLogitParameters& found = estimates[lane].parameters;
        found.covariate_mean[k] = simd::unpack(centre_[k] + solver.step()[0])[lane];
        found.covariate_between(k, k) = simd::unpack(variances.area)[lane];
        found.covariate_within(k, k) = simd::unpack(variances.unit)[lane];
      });
    }
    if (q() > 1)
      for_each_lane(wanted, [&](std::size_t lane) { fit_jointly(lane, estimates[lane]); });
    // A higher diagonal keeps the covariance positive semidefinite.
    for_each_lane(wanted, [&](std::size_t lane) {
      auto& between = estimates[lane].parameters.covariate_between;
      for (Index k = 0; k < least_between_.size(); ++k)
        between(k, k) = std::max(between(k, k), least_between_[k]);
    });
  }

 private:
  [[nodiscard]] Index q() const { return design_->q(); }

  template <class Visit>
  void for_each_area(const Visit& visit) const {
    for (Index area = 0; area < design_->areas(); ++area) {
      if (area != without_ && design_->row_count(area) > 0)
        visit(area, layout_.group_of(design_->row_count(area)));
    }
  }

  /// The areas' means, as gaps from the first row, and the sums of products within areas.
  void summarise(const LaneUnits& data) {
    for (Index k = 0; k < q(); ++k) centre_[k] = data.rows(0, design_->column(k));
    means_.fill(0.0);
    squares_.fill(0.0);
    for_each_area([&](Index area, Index /*group*/) {
      const double share = 1 / static_cast<double>(design_->row_count(area));
      design_->for_each_row(area, [&](Index row) {
        for (Index k = 0; k < q(); ++k)
          means_(area, k) += share * (data.rows(row, design_->column(k)) - centre_[k]);
      });
      design_->for_each_row(area, [&](Index row) {
        for (Index k = 0; k < q(); ++k)
          gap_[k] = data.rows(row, design_->column(k)) - centre_[k] - means_(area, k);
        for (Index k = 0; k < q() * q(); ++k) squares_[k] += gap_[k / q()] * gap_[k % q()];
      });
    });
  }

  void fit_jointly(std::size_t lane, Estimate<UnitLogitParameters>& estimate) const {
    UnitLogitParameters& found = estimate.parameters;
    OneWayLikelihood likelihood{.within_squares = ColumnMatrix(q(), q()),
                                .within_freedom = layout_.within_freedom,
                                .floor = floor_};
    for (Index k = 0; k < q() * q(); ++k)
      likelihood.within_squares.data()[k] = simd::unpack(squares_[k])[lane];
    for (const auto& group : layout_.groups)
      likelihood.groups.push_back(
          {group.size, group.areas, ColumnMatrix::Zero(q(), 1), ColumnMatrix::Zero(q(), q())});
    ColumnMatrix mean(q(), 1);
    for_each_area([&](Index area, Index group) {
      for (Index k = 0; k < q(); ++k) mean(k, 0) = simd::unpack(means_(area, k))[lane];
      likelihood.groups[static_cast<std::size_t>(group)].sum += mean;
      add_outer(likelihood.groups[static_cast<std::size_t>(group)].squares, 1, mean.data());
    });
    const Index size = triangle_size(q());
    Eigen::VectorXd start(2 * size);
    to_triangle(found.covariate_between, start.data());
    to_triangle(likelihood.within_squares / layout_.within_freedom, &start[size]);
    const Peak peak = maximise({std::ref(likelihood), {.blocks = {{0, q()}}}}, start);
    if (peak.status == Status::failed) {
      estimate.status = Status::failed;
      return;
    }
    Slope last;
    likelihood(peak.at, false, last);
    found.covariate_within = from_triangle(&peak.at[size], q());
    found.covariate_between = from_triangle(peak.at.data(), q()) + floor_ * found.covariate_within;
    for (Index k = 0; k < q(); ++k)
      found.covariate_mean[k] = simd::unpack(centre_[k])[lane] + likelihood.mean(k, 0);
  }

  const LogitDesign* design_;
  NestedLayout layout_;
  Index without_;
  Eigen::ArrayXd least_between_;
  double floor_ = 0;  // Of the between covariance, as a multiple of the within covariance.
  simd::PackMatrix centre_;
  simd::PackMatrix means_;
  simd::PackMatrix squares_;
  simd::PackMatrix gap_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
