#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include <smallarea/detail/optimise/climber.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/mixed/batch.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A value in each lane, with its derivatives by the three parameters of Rao and Yu's model.
struct PanelJet {
  simd::Pack value = 0.0;
  std::array<simd::Pack, 3> slope{0.0, 0.0, 0.0};

  /// f(a, b), given its two partial derivatives.
  SMALLAREA_INLINE static PanelJet of(const simd::Pack& value, const simd::Pack& by_a,
                                      const PanelJet& a, const simd::Pack& by_b,
                                      const PanelJet& b) {
    return {value,
            {by_a * a.slope[0] + by_b * b.slope[0], by_a * a.slope[1] + by_b * b.slope[1],
             by_a * a.slope[2] + by_b * b.slope[2]}};
  }
  SMALLAREA_INLINE friend PanelJet operator+(const PanelJet& a, const PanelJet& b) {
    return of(a.value + b.value, 1.0, a, 1.0, b);
  }
  SMALLAREA_INLINE friend PanelJet operator-(const PanelJet& a, const PanelJet& b) {
    return of(a.value - b.value, 1.0, a, -1.0, b);
  }
  SMALLAREA_INLINE friend PanelJet operator*(const PanelJet& a, const PanelJet& b) {
    return of(a.value * b.value, b.value, a, a.value, b);
  }
};

/// The tuned batch of Rao and Yu's model. A Kalman filter over an area's effect and its process
/// makes the likelihood linear in the periods. A lane that does not converge, or whose process
/// vanishes, goes to the model itself.
template <class Model>
class PanelKernel : public MixedBatch {
 public:
  PanelKernel(const Model& model, VarianceMethod method, const std::vector<Index>& periods)
      : MixedBatch(model.design()),
        model_(&model),
        method_(method),
        regression_(p()),
        products_(p() + 1, p() + 1),
        sums_(static_cast<std::size_t>(triangle_size(p() + 1))),
        columns_(static_cast<std::size_t>(p()) + 1),
        gains_(grouping().units(), 3) {
    Index step = 0;
    for (const Index period : periods) step = std::gcd(step, period - periods[0]);
    for (const Index period : periods)
      times_.push_back((period - periods[0]) / std::max<Index>(step, 1));
    for (Index unit = 0; unit < grouping().units(); ++unit)
      design_->effects.row(unit).maxCoeff(&period_.emplace_back());
    // The rows of an area are sorted by their covariates.
    order_ = indices_where(grouping().units(), [](Index) { return true; });
    for (Index area = 0; area < design_->areas(); ++area) {
      std::sort(order_.begin() + grouping().first(area), order_.begin() + grouping().end(area),
                [&](Index a, Index b) { return time_of(a) < time_of(b); });
    }
  }

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    take(parameters);
    set_spread();
    draw(stream, 0.0, target);
  }

  void estimate(const Lanes& start, LaneMask wanted,
                std::span<Estimate<MixedParameters>> estimates) {
    take(start);
    take_residuals();
    const LaneMask found = method_ == VarianceMethod::adjusted_reml ? LaneMask{} : climb(wanted);
    give(found, estimates);
    for_each_lane(wanted, [&](std::size_t lane) {
      auto& [own, status] = estimates[lane];
      if (!found[lane]) {
        estimates[lane] = model_->estimate(data(lane), start[lane]);
      } else if (own.variances[0] == 0 || own.variances[2] == bound().lower ||
                 own.variances[2] == bound().upper) {
        status = Status::boundary;
      }
    });
  }

  /// The filter, and then the smoother, give V^-1 r.
  void predict(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& prediction) {
    take(parameters);
    take_residuals();
    set_spread();
    for (Index area = 0; area < design_->areas(); ++area) {
      filter<Pack>(
          area, {variances_[0], variances_[1], variances_[2]}, p(),
          [&](Index unit, const Step<Pack>& step, const auto& columns) {
            gains_(unit, 0) = step.gains[0];
            gains_(unit, 1) = step.gains[1];
            gains_(unit, 2) = columns[static_cast<std::size_t>(p())].error * step.precision;
          },
          plain_columns_);
      effects_.fill(0.0);
      std::array<Pack, 2> later{0.0, 0.0};
      for (Index k = grouping().end(area) - 1; k >= grouping().first(area); --k) {
        const Index unit = unit_at(k);
        const Pack solved =
            gains_(unit, 2) - gains_(unit, 0) * later[0] - gains_(unit, 1) * later[1];
        later = {later[0] + solved,
                 (later[1] + solved) * decay(variances_[2], lag_before(k, area))};
        const Pack* const row = spread_.row(period_[static_cast<std::size_t>(unit)]);
        for (Index j = 0; j < q(); ++j) effects_[j] += row[j] * solved;
      }
      store_targets(area, prediction);
    }
  }

 private:
  /// A step's squared length in standard errors.
  static constexpr double arrived = 1e-13;

  /// What the filter expects of the effect and of the process in one column, and its last error.
  template <class Real>
  struct Column {
    Real effect{};
    Real process{};
    Real error{};
  };
  template <class Real>
  struct Step {
    Real variance;  ///< Of the error.
    Real precision;
    std::array<Real, 2> gains;
  };

  [[nodiscard]] const Domain::Bound& bound() const { return design_->structure.domain.bounds[2]; }
  [[nodiscard]] Index unit_at(Index k) const { return order_[static_cast<std::size_t>(k)]; }
  [[nodiscard]] Index time_of(Index unit) const {
    return times_[static_cast<std::size_t>(period_[static_cast<std::size_t>(unit)])];
  }
  [[nodiscard]] Index lag_before(Index k, Index area) const {
    return k == grouping().first(area) ? 1 : time_of(unit_at(k)) - time_of(unit_at(k - 1));
  }

  static Pack decay(const Pack& correlation, Index lag) {
    Pack result = 1.0;
    for (Pack power = correlation; lag > 0; lag /= 2, power *= power) {
      if (lag % 2 == 1) result *= power;
    }
    return result;
  }
  static PanelJet decay(const PanelJet& correlation, Index lag) {
    const Pack before = decay(correlation.value, lag - 1);
    return {before * correlation.value, {0.0, 0.0, static_cast<double>(lag) * before}};
  }
  static Pack reciprocal(const Pack& x) { return 1.0 / x; }
  static PanelJet reciprocal(const PanelJet& x) {
    const Pack inverse = 1.0 / x.value;
    const Pack slope = -inverse * inverse;
    return {inverse, {slope * x.slope[0], slope * x.slope[1], slope * x.slope[2]}};
  }

  void set_spread() {
    for_each_in_triangle(q(), [&](Index /*k*/, Index a, Index b) {
      const Index lag = times_[static_cast<std::size_t>(a)] - times_[static_cast<std::size_t>(b)];
      spread_(a, b) = spread_(b, a) = variances_[0] + variances_[1] * decay(variances_[2], lag);
    });
  }

  /// Filters the covariates from `first_column` on, and the residuals, with `visit` after each row.
  template <class Real, class Visit>
  void filter(Index area, const std::array<Real, 3>& at, Index first_column, const Visit& visit,
              std::vector<Column<Real>>& columns) const {
    columns.assign(static_cast<std::size_t>(p()) + 1, {Real{0.0}, Real{0.0}, Real{0.0}});
    Real effect = at[0];  // The state's covariance.
    Real both{0.0};
    Real process = at[1];
    for (Index k = grouping().first(area); k < grouping().end(area); ++k) {
      const Index unit = unit_at(k);
      const Real kept = decay(at[2], lag_before(k, area));
      both = both * kept;
      process = at[1] + kept * kept * (process - at[1]);
      const Real with_effect = effect + both;
      const Real with_process = both + process;
      const Real variance = with_effect + with_process + Real{design_->known[unit]};
      const Real precision = reciprocal(variance);
      const Step<Real> step{
          variance, precision, {with_effect * precision, with_process * precision}};
      effect = effect - step.gains[0] * with_effect;
      both = both - step.gains[0] * with_process;
      process = process - step.gains[1] * with_process;
      for (Index j = first_column; j <= p(); ++j) {
        Column<Real>& own = columns[static_cast<std::size_t>(j)];
        const Real carried = kept * own.process;
        own.error =
            Real{j < p() ? Pack{design_->rows(j, unit)} : residuals_[unit]} - own.effect - carried;
        own.effect = own.effect + step.gains[0] * own.error;
        own.process = carried + step.gains[1] * own.error;
      }
      visit(unit, step, columns);
    }
  }

  /// The log likelihood with its gradient. The information is Harvey's, from the filter's errors.
  PanelJet evaluate(std::array<Pack, 6>& information) {
    const std::array at{PanelJet{variances_[0], {1.0, 0.0, 0.0}},
                        PanelJet{variances_[1], {0.0, 1.0, 0.0}},
                        PanelJet{variances_[2], {0.0, 0.0, 1.0}}};
    PanelJet deviance;
    information.fill(0.0);
    std::ranges::fill(sums_, PanelJet{});
    const auto add = [&](Index /*unit*/, const Step<PanelJet>& step, const auto& columns) {
      const Pack& precision = step.precision.value;
      deviance = PanelJet::of(deviance.value + log(step.variance.value), 1.0, deviance, precision,
                              step.variance);
      for (std::size_t a = 0, k = 0; a < columns.size(); ++a) {
        const PanelJet weighted = columns[a].error * step.precision;
        for (std::size_t b = 0; b <= a; ++b, ++k) sums_[k] = sums_[k] + weighted * columns[b].error;
      }
      const auto& of_variance = step.variance.slope;
      const auto& of_error = columns.back().error.slope;
      for (std::size_t a = 0, k = 0; a < 3; ++a) {
        for (std::size_t b = 0; b <= a; ++b)
          information[k++] += precision * (0.5 * precision * of_variance[a] * of_variance[b] +
                                           of_error[a] * of_error[b]);
      }
    };
    for (Index area = 0; area < design_->areas(); ++area) filter(area, at, 0, add, columns_);
    const auto sum = [&](Index k) -> const PanelJet& { return sums_[static_cast<std::size_t>(k)]; };
    for_each_in_triangle(p() + 1,
                         [&](Index k, Index a, Index b) { products_(a, b) = sum(k).value; });
    const bool restricted = method_ != VarianceMethod::ml;
    const simd::Mask sound = regression_.solve(products_, restricted);
    deviance.value -=
        select(sound, dot(regression_.step.row(0), products_.row(p()), p() + 1), no_sample);
    for (Index j = 0; restricted && j < p(); ++j) deviance.value += log(regression_.pivots[j]);
    for_each_in_triangle(p() + 1, [&](Index k, Index a, Index b) {
      deviance = PanelJet::of(deviance.value, 1.0, deviance,
                              (a == b ? 1.0 : 2.0) * regression_.middle(a, b), sum(k));
    });
    return PanelJet{-0.5} * deviance;
  }

  LaneMask climb(LaneMask wanted) {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    const Climber::Box box{{0, 0, bound().lower}, {infinity, infinity, bound().upper}};
    std::array<Climber, lanes> climbers;
    const auto each = [](const Pack& pack, std::size_t lane) { return simd::unpack(pack)[lane]; };
    for_each_lane(wanted, [&](std::size_t k) {
      climbers[k] = Climber(
          {each(variances_[0], k), each(variances_[1], k), each(variances_[2], k)}, box, arrived);
    });
    LaneMask found{};
    std::array<int, lanes> retreats{};
    for (std::array<Pack, 6> information{}; wanted.any();) {
      const PanelJet here = evaluate(information);
      for_each_lane(wanted, [&](std::size_t k) {
        const Climber::Point tried = climbers[k].trial();
        Climber::Matrix matrix{};
        for (std::size_t a = 0, place = 0; a < 3; ++a) {
          for (std::size_t b = 0; b <= a; ++b)
            matrix[a][b] = matrix[b][a] = each(information[place++], k);
        }
        climbers[k].tell(each(here.value, k),
                         {each(here.slope[0], k), each(here.slope[1], k), each(here.slope[2], k)},
                         matrix);
        // Without a process the correlation has no effect, so the first steps stop short of that.
        if (climbers[k].trial()[1] == 0 && ++retreats[k] <= 3) climbers[k].tell(no_sample, {}, {});
        wanted[k] = !climbers[k].done() && climbers[k].trial()[1] > 0;
        found[k] = climbers[k].done() && !climbers[k].failed() && climbers[k].trial() == tried &&
                   tried[1] > 0;
      });
      for (std::size_t j = 0; j < 3; ++j) {
        Pack& own = variances_[static_cast<Index>(j)];
        own = select(simd::to_mask(wanted),
                     simd::gather([&](std::size_t k) { return climbers[k].trial()[j]; }), own);
      }
    }
    for (Index j = 0; j < p(); ++j) coordinates_[j] += regression_.step[j];
    return found;
  }

  const Model* model_;
  VarianceMethod method_;
  ProductRegression regression_;
  simd::PackMatrix products_;
  std::vector<PanelJet> sums_;  // Their lower triangle.
  std::vector<Column<PanelJet>> columns_;
  std::vector<Column<Pack>> plain_columns_;
  simd::PackMatrix gains_;     // Of each row, and its weighted error.
  std::vector<Index> times_;   // Of each period, in steps.
  std::vector<Index> period_;  // Of each row.
  std::vector<Index> order_;   // The rows, by area and time.
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
