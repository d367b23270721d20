#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>

#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/spatial/system.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// A spatial model's log likelihood with its gradient, at a point and for a data set in each lane.
class SpatialSurface {
 public:
  using Pack = simd::Pack;
  using Point = std::array<Pack, 4>;
  using Climbers = std::array<Climber, lanes>;

  SpatialSurface(const SpatialDesign& design, VarianceMethod method)
      : system_(design),
        k_(design.precision->panels()),
        spare_(design.areas()),
        residual_(design.areas()),
        method_(method) {}

  [[nodiscard]] SpatialSystem<Pack>& system() { return system_; }
  [[nodiscard]] const SpatialDesign& design() const { return system_.design(); }
  [[nodiscard]] bool adjusted() const { return method_ == VarianceMethod::adjusted_reml; }

  /// K's factor, which is kept from one call to the next.
  const PanelFactor<Pack>& root_at(const Pack& rho) {
    if (!root_rho_ || !is_zero(*root_rho_ - rho)) {
      design().precision->write(rho, k_.values());
      k_.factor();
    }
    root_rho_ = rho;
    return k_;
  }

  Pack value(const Point& at) {
    system_.move_to(at);
    Pack total = system_.log_likelihood(method_ != VarianceMethod::ml, system_.coordinates());
    for (std::size_t k = 0; adjusted() && k < size(); k += 2) total += checked_log(at[k]);
    return total;
  }

  static Point trials(const Climbers& climbers) {
    Point at;
    for (std::size_t k = 0; k < at.size(); ++k)
      at[k] = simd::gather([&](std::size_t lane) { return climbers[lane].trial()[k]; });
    return at;
  }

  /// That of lane 0.
  Climber::Matrix information_at(const Climber::Point& at) {
    system_.move_to({at[0], at[1], at[2], at[3]});
    take_residual();
    inform();
    return information_of(0);
  }

  /// Runs the climbs to their ends. It leaves the system at their peaks, with its factor inverted.
  void climb(Climbers& climbers) {
    Point at = trials(climbers);
    for (bool moved = true; moved;) {
      const auto values = simd::unpack(value(at));
      take_residual();
      if (std::any_of(climbers.begin(), climbers.end(),
                      [](const Climber& one) { return one.wants_information(); }))
        inform();
      system_.factor().invert();
      const Point slopes = gradient();
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        climbers[lane].tell(values[lane], lane_of(slopes, lane), information_of(lane));
      }
      const Point next = trials(climbers);
      moved = std::any_of(climbers.begin(), climbers.end(),
                          [](const Climber& one) { return !one.done(); });
      for (std::size_t k = 0; k < size(); ++k) moved = moved || !is_zero(next[k] - at[k]);
      at = next;
    }
  }

 private:
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(design().variances()); }
  [[nodiscard]] Index p() const { return system_.p(); }

  static Climber::Point lane_of(const Point& packs, std::size_t lane) {
    Climber::Point point{};
    for (std::size_t k = 0; k < point.size(); ++k) point[k] = simd::unpack(packs[k])[lane];
    return point;
  }

  [[nodiscard]] Climber::Matrix information_of(std::size_t lane) const {
    Climber::Matrix own{};
    for (std::size_t k = 0; k < size(); ++k) own[k] = lane_of(information_[k], lane);
    return own;
  }

  template <class Value>
  [[nodiscard]] Pack of_residual(const Value& value) const {
    return system_.of_residual(system_.coordinates(), value);
  }

  void take_residual() {
    for (Index place = 0; place < design().areas(); ++place)
      residual_[place] = of_residual([&](Index j) { return system_.solved(j)[place]; });
  }

  /// The derivatives of the own effects' covariance between two rows, by its two parameters.
  [[nodiscard]] std::array<Pack, 2> serial_slopes(Index a, Index b) const {
    const Index lag = design().lag(design().target_of(a), design().target_of(b));
    if (lag == 0) return {1.0, 0.0};
    const Pack lower = whole_power(system_.at()[spatial::autocorrelation], lag - 1);
    return {lower * system_.at()[spatial::autocorrelation],
            static_cast<double>(lag) * lower * system_.at()[spatial::period_variance]};
  }

  /// For each parameter: half of r'V^-1 dV V^-1 r, less the trace of P dV, or under ML of V^-1 dV.
  [[nodiscard]] Point gradient() const {
    const Point& at = system_.at();
    const SpatialPrecision& precision = *design().precision;
    const Values<Pack>& inverse = system_.factor().values();
    Point slopes{0.0, 0.0, 0.0, 0.0};
    for (Index place = 0; place < design().areas(); ++place) {
      slopes[0] += pair_sum([&](Index j) { return system_.solved(j)[place]; },
                            [&](Index j) { return system_.summed(j, place); }) -
                   system_.delta()[place] * inverse[precision.diagonal(place)];
      slopes[1] -= pair_sum([&](Index j) { return system_.solved(j)[place]; },
                            [&](Index j) { return system_.sloped(j, place); });
    }
    const Pack traces = precision.slope_trace(at[1], inverse) - precision.log_determinant(at[1])[1];
    slopes[1] = select(at[0] > 0.0, at[0] * slopes[1] - traces, 0.0);
    for (Index area = 0; design().serial() && area < design().areas(); ++area)
      add_serial_slopes(area, slopes);
    for (std::size_t k = 0; k < size(); ++k)
      slopes[k] = 0.5 * slopes[k] + (adjusted() && k % 2 == 0 ? 1.0 / at[k] : 0.0);
    return slopes;
  }

  /// The product of two values of the residual, plus what REML adds from the covariates' columns.
  template <class First, class Second>
  [[nodiscard]] SMALLAREA_INLINE Pack pair_sum(const First& first, const Second& second) const {
    Pack total = of_residual(first) * of_residual(second);
    for (Index b = 0; method_ != VarianceMethod::ml && b < p(); ++b) {
      Pack row = 0.0;
      for (Index a = 0; a < p(); ++a) row += system_.covariance()[(b * p()) + a] * first(a);
      total += row * second(b);
    }
    return total;
  }

  void add_serial_slopes(Index area, Point& slopes) const {
    const Index first = design().row(area);
    const Index n = design().size(area);
    for (Index a = first; a < first + n; ++a) {
      for (Index b = first; b <= a; ++b) {
        const Pack own_inverse =
            system_.inverse(area)[((a - first) * n) + b - first] -
            system_.ones()[a] * system_.ones()[b] * system_.effect_variance(area);
        const Pack weight =
            (a == b ? 1.0 : 2.0) * (pair_sum([&](Index j) { return system_.weighted(j)[a]; },
                                             [&](Index j) { return system_.weighted(j)[b]; }) -
                                    own_inverse);
        const auto [by_variance, by_correlation] = serial_slopes(a, b);
        slopes[spatial::period_variance] += weight * by_variance;
        slopes[spatial::autocorrelation] += weight * by_correlation;
      }
    }
  }

  /// Each parameter's dV P y, as a further column.
  void write_changes() {
    const Point& at = system_.at();
    for (Index place = 0; place < design().areas(); ++place)
      spare_[place] = -at[0] * of_residual([&](Index j) { return system_.sloped(j, place); });
    root_at(at[1]).solve(spare_.data());
    for (Index area = 0; area < design().areas(); ++area) {
      for (Index a = design().row(area); a < design().row(area + 1); ++a) {
        Point change{residual_[design().place(area)], spare_[design().place(area)], 0.0, 0.0};
        for (Index b = design().row(area); design().serial() && b < design().row(area + 1); ++b) {
          const Pack weighted = of_residual([&](Index j) { return system_.weighted(j)[b]; });
          const auto [by_variance, by_correlation] = serial_slopes(a, b);
          change[spatial::period_variance] += by_variance * weighted;
          change[spatial::autocorrelation] += by_correlation * weighted;
        }
        for (std::size_t k = 0; k < size(); ++k) system_.column(column_of(k))[a] = change[k];
      }
    }
  }

  [[nodiscard]] Index column_of(std::size_t parameter) const {
    return p() + 1 + static_cast<Index>(parameter);
  }

  /// The average information: half of those columns' products through V^-1, steadied as by
  /// `steady`.
  void inform() {
    constexpr double ridge = 1e-8;
    write_changes();
    for (std::size_t k = 0; k < size(); ++k) {
      system_.solve(column_of(k));
      for (std::size_t l = 0; l <= k; ++l)
        information_[k][l] = information_[l][k] = 0.5 * system_.product(column_of(k), column_of(l));
      information_[k][k] *= 1 + ridge;
      if (k % 2 == 1) information_[k][k] += 0.25;
      if (k % 2 == 0 && adjusted()) information_[k][k] += 1.0 / (system_.at()[k] * system_.at()[k]);
      // Residuals of 0 have no information, and a step of any length to the bound.
      information_[k][k] = max(information_[k][k], 1e-290);
    }
  }

  std::array<Point, 4> information_{};
  std::optional<Pack> root_rho_;
  SpatialSystem<Pack> system_;
  PanelFactor<Pack> k_;
  Values<Pack> spare_;
  Values<Pack> residual_;
  VarianceMethod method_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
