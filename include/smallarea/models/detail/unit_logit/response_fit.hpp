#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include <smallarea/core/batch.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/models/detail/lane_ascent.hpp>
#include <smallarea/models/detail/unit_logit/design.hpp>
#include <smallarea/models/detail/unit_logit/lane_units.hpp>
#include <smallarea/models/detail/unit_logit/posterior.hpp>
#include <smallarea/models/unit_logit_types.hpp>
#include <smallarea/policies/detail/separation.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// How the area variance of a logit model is estimated.
struct LogitMethod {
  double least_variance = 0;
  bool wang_fuller = false;
  bool adjusted = false;           ///< Maximise the variance times the likelihood.
  Eigen::ArrayXd least_between{};  ///< For each modelled covariate, or empty.
};

/// Why these units have no finite maximum likelihood estimate, if they have none.
inline std::optional<Fault> separation_fault(const LogitDesign& design, const UnitLogitData& data,
                                             Index without = -1) {
  const Grouping& units = design.units;
  ColumnMatrix rows =
      times(data.covariates.leftCols(units.units()).transpose(), design.basis.from_basis());
  std::vector<int> side(static_cast<std::size_t>(units.units()));
  bool mixed = false;
  for (const Index area : design.sampled) {
    const double cases = data.response.segment(units.first(area), units.size(area)).sum();
    mixed =
        mixed || (area != without && cases > 0 && cases < static_cast<double>(units.size(area)));
    if (area == without) rows.middleRows(units.first(area), units.size(area)).setZero();
  }
  for (Index unit = 0; int& sign : side) sign = data.response[unit++] > 0 ? 1 : -1;
  if (data.response.minCoeff() == data.response.maxCoeff()) {
    return Fault{"data",
                 "every unit has the same response, which is a complete separation: the model has "
                 "no finite estimate"};
  }
  if (const auto direction = separating_direction(rows, side)) {
    return Fault{
        .argument = "covariates",
        .cause =
            "separation: these covariates single out units that all have the same response, so a "
            "coefficient has no finite estimate; leave one out, or merge its level with another",
        .columns = design.design.columns_behind(*direction)};
  }
  if (mixed) return std::nullopt;
  return Fault{"data",
               "no area has both responses, which is a separation by the areas: the area variance "
               "cannot be estimated"};
}

/// Fits the coefficients and the area variance by maximum likelihood, in each lane.
class ResponseFit {
 public:
  using Pack = simd::Pack;

  ResponseFit(const LogitDesign& design, const LogitMethod& method, Index without)
      : packed_(design.p()),
        ascent_(design.p(), method.adjusted),
        posterior_(largest_sample(design), design.p()),
        design_(&design),
        method_(method),
        without_(without),
        rows_(design.p(), largest_sample(design)),
        products_(design.p(), design.p()) {}

  /// Refits from the parents. A lane that does not converge quickly gets a careful search.
  void refit(const LaneUnits& data, const LaneParameters<UnitLogitParameters>& start,
             LaneMask wanted, std::span<Estimate<UnitLogitParameters>> estimates) {
    const Pack least = floor(data);
    design_->basis.pack(start, packed_);
    packed_.area_variance = max(packed_.area_variance, least);
    const auto units = static_cast<double>(design_->units.units());
    const auto climb = [&](LaneMask which, double tolerance) {
      return ascent_.climb(
          packed_, simd::to_mask(which), least, 4.0 / static_cast<double>(largest_sample(*design_)),
          [&] { differentiate(data, nullptr); },
          // Twice the root mean square over the units, since the basis is about orthonormal.
          [&](const simd::PackMatrix& step) {
            return sqrt(4 / units * dot(step.row(0), step.row(0), step.size()));
          },
          tolerance);
    };
    // A rough rule does for all but the last step or two.
    posterior_.set_rough(true);
    const LaneMask near = climb(wanted, rough_tolerance);
    posterior_.set_rough(false);
    const LaneMask converged = climb(near, LaneAscent::usual_tolerance);
    design_->basis.unpack(packed_, estimates);
    for_each_lane(wanted & simd::to_lanes(packed_.area_variance <= least),
                  [&](std::size_t lane) { estimates[lane].status = Status::boundary; });
    for_each_lane(wanted & ~converged,
                  [&](std::size_t lane) { search(data, lane, estimates[lane]); });
  }

  /// The highest of the peaks that climbs from a small, a middling and a large variance reach.
  void search(const LaneUnits& data, std::size_t lane, Estimate<UnitLogitParameters>& estimate) {
    estimate.status = Status::failed;
    if (separation_fault(*design_, data.data(*design_, lane), without_)) return;
    const Index p = design_->p();
    const double least = simd::unpack(floor(data))[lane];
    const Surface surface{[&](const Eigen::VectorXd& at, bool /*with_information*/, Slope& slope) {
                            slope = slope_at(data, lane, at);
                          },
                          {.bounds = {{p, least, UnitPosterior::largest_variance}}},
                          true};
    Peak best;
    for (const double variance :
         {method_.adjusted ? small_variance : 0.0, middling_variance, large_variance})
      keep_higher(best, maximise(surface, joined(Eigen::VectorXd::Zero(p),
                                                 Eigen::VectorXd{{least + variance}})));
    if (best.status == Status::failed || best.at[p] >= UnitPosterior::largest_variance) return;
    estimate.parameters.coefficients = design_->design.from_basis(best.at.head(p));
    estimate.parameters.area_variance = best.at[p];
    estimate.status = best.status;
  }

  /// One lane's objective at the coordinates and then the variance. Where it is not concave, the
  /// variance gets an information of its own.
  Slope slope_at(const LaneUnits& data, std::size_t lane, const Eigen::VectorXd& at) {
    const Index p = design_->p();
    const double variance = at[p];
    for (Index a = 0; a < p; ++a) packed_.coordinates[a] = at[a];
    packed_.area_variance = variance;
    Pack value = 0.0;
    ascent_.clear();
    differentiate(data, &value);
    const auto mine = [&](const Pack& pack) { return simd::unpack(pack)[lane]; };
    Slope slope{mine(value), Eigen::VectorXd(p + 1), ColumnMatrix(p + 1, p + 1)};
    for (Index a = 0; a < p; ++a) {
      slope.gradient[a] = mine(ascent_.gradient[a]);
      slope.information(a, p) = slope.information(p, a) = -mine(ascent_.cross[a]);
      for (Index b = 0; b < p; ++b) slope.information(a, b) = mine(ascent_.information(a, b));
    }
    const double adjustment = method_.adjusted ? 1 / variance : 0;
    slope.value += method_.adjusted ? std::log(variance) : 0;
    slope.gradient[p] = mine(ascent_.score) + adjustment;
    slope.information(p, p) = mine(ascent_.curvature) + (adjustment * adjustment);
    if (!Cholesky(slope.information, least_pivot).definite()) {
      slope.information.row(p).setZero();
      slope.information.col(p).setZero();
      slope.information(p, p) = mine(ascent_.expected_curvature) + (adjustment * adjustment);
    }
    return slope;
  }

 private:
  /// It leaves an error of about 0.01, from which the fine rule needs a step or two.
  static constexpr double rough_tolerance = 0.1;
  /// Starts on the logit scale: a usual variance, and one at which areas are nearly all or nothing.
  /// The third is the bound, or just above it where the adjusted likelihood does not exist there.
  static constexpr double middling_variance = 0.5;
  static constexpr double large_variance = 8;
  static constexpr double small_variance = 0.01;
  /// The quadrature's error: a smaller pivot of the information has no sure sign.
  static constexpr double least_pivot = 1e-9;

  /// The lower bound of the variance. At a variance of 0, an area's precision is about n p (1 - p).
  [[nodiscard]] Pack floor(const LaneUnits& data) const {
    if (!method_.wang_fuller) return method_.least_variance;
    Pack cases = 0.0;
    double areas = 0;
    double units = 0;
    double squares = 0;
    for (const Index area : design_->sampled) {
      if (area == without_) continue;
      for (Index unit = design_->units.first(area); unit < design_->units.end(area); ++unit)
        cases += data.response[unit];
      const auto size = static_cast<double>(design_->units.size(area));
      areas += 1;
      units += size;
      squares += size * size;
    }
    const Pack spread = max(cases * (units - cases), 1.0) / (units * units);
    return max(wang_fuller_floor(areas, squares) / spread, method_.least_variance);
  }

  void differentiate(const LaneUnits& data, Pack* value) {
    const Index p = design_->p();
    const RowMatrix& to_coordinates = design_->basis.from_basis();
    for (const Index area : design_->sampled) {
      if (area == without_) continue;
      const Index first = design_->units.first(area);
      const auto logit = [&](Index k) {
        Pack total = 0.0;
        for (Index a = 0; a < p; ++a) {
          Pack coordinate = 0.0;
          for (Index j = 0; j < p; ++j)
            coordinate += data.rows(first + k, j) * to_coordinates(j, a);
          rows_(a, k) = coordinate;
          total += coordinate * packed_.coordinates[a];
        }
        return total;
      };
      posterior_.set(design_->units.size(area), data.response.row(first), logit,
                     packed_.area_variance);
      if (value != nullptr) *value += posterior_.log_marginal();
      posterior_.differentiate(rows_, ascent_, products_);
    }
  }

  PackedParameters packed_;
  LaneAscent ascent_;
  UnitPosterior posterior_;
  const LogitDesign* design_;
  LogitMethod method_;
  Index without_;
  simd::PackMatrix rows_;  // One area's covariates in the basis.
  simd::PackMatrix products_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
