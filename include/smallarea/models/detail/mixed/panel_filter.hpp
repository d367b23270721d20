#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>
#include <vector>

#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/detail/simd/real.hpp>
#include <smallarea/models/detail/mixed/design.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A Kalman filter and smoother for Rao and Yu's model, in each lane. The state is an area's effect
/// and its process, so V = a 11' + b R + D, where R holds the powers of the correlation.
///
/// Rows are counted by their place, in the order of areas and then of time.
class PanelFilter {
 public:
  using Pack = simd::Pack;
  /// Something for each of a, b and the correlation.
  using Three = std::array<Pack, 3>;

  /// A function of the correlation, with its derivative.
  struct Decayed {
    Pack value = 0.0;
    Pack slope = 0.0;

    /// Adds a row's term, and moves on by a lag.
    SMALLAREA_INLINE void pass(const Pack& term, const Decayed& kept) {
      slope = kept.value * slope + kept.slope * (value + term);
      value = kept.value * (value + term);
    }
  };

  /// What the filter knows at one row, whatever the data.
  struct Step {
    Decayed kept;    ///< The share of the process, from the row before.
    Pack precision;  ///< Of the error.
    Pack effect_gain;
    Pack process_gain;
  };

  /// What the filter expects of the state, for one column of values.
  struct Expected {
    Pack effect = 0.0;
    Pack process = 0.0;

    /// Takes the next value, and returns its error.
    SMALLAREA_INLINE Pack take(const Pack& value, const Step& step) {
      process *= step.kept.value;
      const Pack error = value - effect - process;
      effect += step.effect_gain * error;
      process += step.process_gain * error;
      return error;
    }
  };

  PanelFilter(const MixedDesign& design, const std::vector<Index>& periods)
      : design_(&design),
        units_(indices_where(design.grouping.units(), [](Index) { return true; })),
        steps_(units_.size()),
        relative_(design.grouping.units()) {
    Index step = 0;
    for (const Index period : periods) step = std::gcd(step, period - periods[0]);
    for (const Index period : periods)
      times_.push_back((period - periods[0]) / std::max<Index>(step, 1));
    for (Index unit = 0; unit < design.grouping.units(); ++unit)
      design.effects.row(unit).maxCoeff(&period_.emplace_back());
    const auto time = [&](Index unit) { return times_[at(period_[at(unit)])]; };
    for (Index area = 0; area < design.areas(); ++area) {
      // The rows of an area are sorted by their covariates.
      std::sort(units_.begin() + first(area), units_.begin() + end(area),
                [&](Index a, Index b) { return time(a) < time(b); });
      for (Index k = first(area); k < end(area); ++k) {
        const Index lag = k == first(area) ? 1 : time(unit(k)) - time(unit(k - 1));
        lag_before_.push_back(at(std::ranges::find(lags_, lag) - lags_.begin()));
        if (lag_before_.back() == lags_.size()) lags_.push_back(lag);
      }
    }
    decays_.resize(lags_.size());
  }

  [[nodiscard]] Index unit(Index k) const { return units_[at(k)]; }
  [[nodiscard]] Index period(Index k) const { return period_[at(unit(k))]; }
  [[nodiscard]] const Step& step(Index k) const { return steps_[at(k)]; }

  void set(const Three& parameters) {
    parameters_ = parameters;
    typical_ = parameters[0] + parameters[1] + design_->known[0];
    per_typical_ = 1.0 / typical_;
    for (std::size_t k = 0; k < lags_.size(); ++k) {
      const Pack before = whole_power(parameters[2], lags_[k] - 1);
      decays_[k] = {before * parameters[2], static_cast<double>(lags_[k]) * before};
    }
  }

  /// Of the targets in two periods, the first not earlier than the second.
  [[nodiscard]] Pack covariance(Index late, Index early) const {
    return parameters_[0] +
           parameters_[1] * whole_power(parameters_[2], times_[at(late)] - times_[at(early)]);
  }

  /// All that follows needs the area's steps.
  void find_steps(Index area) {
    Pack effect = parameters_[0];  // The state's covariance.
    Pack both = 0.0;
    Pack process = parameters_[1];
    for (Index k = first(area); k < end(area); ++k) {
      const Decayed kept = decays_[lag_before_[at(k)]];
      const Pack& share = kept.value;
      both *= share;
      process = parameters_[1] + share * share * (process - parameters_[1]);
      const Pack with_effect = effect + both;
      const Pack with_process = both + process;
      const Pack variance = with_effect + design_->known[unit(k)] + with_process;
      const Pack precision = 1.0 / variance;
      const Pack effect_gain = with_effect * precision;
      const Pack process_gain = with_process * precision;
      steps_[at(k)] = {kept, precision, effect_gain, process_gain};
      relative_[k] = variance * per_typical_;
      effect -= effect_gain * with_effect;
      both -= effect_gain * with_process;
      process -= process_gain * with_process;
    }
  }

  /// Of V, once every area has its steps.
  [[nodiscard]] Pack log_determinant() const {
    return sum_of_logs(relative_) + static_cast<double>(relative_.size()) * checked_log(typical_);
  }

  /// From a column's errors times their precisions, `weighted`, it finds s = V^-1 c backwards.
  /// `visit(k, s, later)` gets the later rows' part of R s too. Returns s' V_j s, where V_j are the
  /// derivatives of V.
  template <class Visit>
  SMALLAREA_INLINE Three smooth(Index area, const Pack* weighted, const Visit& visit) const {
    Pack sum = 0.0;
    Decayed later;
    Decayed form;
    for (Index k = end(area) - 1; k >= first(area); --k) {
      const Pack solved =
          weighted[k] - step(k).effect_gain * sum - step(k).process_gain * later.value;
      visit(k, solved, later);
      form.value += solved * (solved + 2.0 * later.value);
      form.slope += solved * later.slope;
      sum += solved;
      later.pass(solved, step(k).kept);
    }
    return {sum * sum, form.value, 2.0 * parameters_[1] * form.slope};
  }

  /// tr(V^-1 V_j), which is what `smooth` returns on average. So this follows the covariances of
  /// its three running sums.
  [[nodiscard]] Three traces(Index area) const {
    Pack sum_sum = 0.0;
    Pack later_later = 0.0;
    Decayed sum_later;
    Pack later_slope = 0.0;
    Decayed form;
    for (Index k = end(area) - 1; k >= first(area); --k) {
      const auto& [kept, precision, effect_gain, process_gain] = step(k);
      // Minus the covariances of s with the sums, and its variance.
      const Pack with_sum = effect_gain * sum_sum + process_gain * sum_later.value;
      const Pack with_later = effect_gain * sum_later.value + process_gain * later_later;
      const Pack with_slope = effect_gain * sum_later.slope + process_gain * later_slope;
      const Pack own = precision + effect_gain * with_sum + process_gain * with_later;
      const Pack added = own - 2.0 * with_later;
      form.value += added;
      form.slope -= with_slope;
      sum_sum += own - 2.0 * with_sum;
      sum_later.slope -= with_slope;
      sum_later.pass(own - with_sum - with_later, kept);
      const auto& [share, slope] = kept;
      later_slope = share * (share * (later_slope - with_slope) + slope * (later_later + added));
      later_later = share * share * (later_later + added);
    }
    return {sum_sum, form.value, 2.0 * parameters_[1] * form.slope};
  }

 private:
  static std::size_t at(Index k) { return static_cast<std::size_t>(k); }
  [[nodiscard]] Index first(Index area) const { return design_->grouping.first(area); }
  [[nodiscard]] Index end(Index area) const { return design_->grouping.end(area); }

  Three parameters_{};
  Pack typical_ = 1.0;
  Pack per_typical_ = 1.0;
  const MixedDesign* design_;
  std::vector<Index> units_;             // At each place.
  std::vector<Index> times_;             // Of each period, in steps.
  std::vector<Index> period_;            // Of each unit.
  std::vector<Index> lags_;              // Those that occur.
  std::vector<std::size_t> lag_before_;  // At each place, among those.
  std::vector<Decayed> decays_;          // Over each lag.
  std::vector<Step> steps_;
  simd::PackMatrix relative_;  // The errors' variances, over a typical one.
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
