#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/model.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/estimators/detail/ascent.hpp>
#include <smallarea/policies/detail/area_map.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Maximises an `Objective` whose locations and variances come from an `AreaMap`. A point is the
/// map's vector, with the covariates in the design's basis.
class ModelledAscent {
 public:
  ModelledAscent(Objective objective, const AreaMap& map)
      : objective_(std::move(objective)), map_(map) {}

  [[nodiscard]] const Objective& objective() const { return objective_; }

  /// The peak uphill of `start`, or with none the highest that several starts reach.
  [[nodiscard]] Estimate<ModelledParameters> climb(const ModelledParameters* start) const {
    Surface surface{[&](const Eigen::VectorXd& at, bool /*with_information*/, Slope& slope) {
                      slope = slope_at(at);
                    },
                    domain()};
    surface.adjusted = objective_.adjusted;
    Peak best;
    // With no variance the data say nothing of its shape, and another shape may have a peak.
    const double floor = objective_.variance.lower;
    if (start != nullptr && start->area_variance > floor)
      best = maximise(surface, map_.flatten(*start, &Design::to_basis));
    if (best.status == Status::failed || best.at[0] <= floor) search(surface, start, best);
    if (best.status == Status::failed) return {{}, Status::failed};
    if (best.at[0] == 0) best.at.segment(1, map_.spread_size() - 1) = map_.variance().start;
    return {map_.unflatten(best.at, &Design::from_basis), best.status};
  }

  /// The information is what the areas would give, were their data normal on the link's scale.
  [[nodiscard]] Slope slope_at(const Eigen::VectorXd& at) const {
    const Index k = map_.spread_size();
    const Index p = map_.location_size();
    const Eigen::VectorXd locations = locations_at(at);
    const Eigen::VectorXd shape = map_.shape(at.segment(1, k - 1));
    if (!locations.allFinite() || !shape.allFinite() || !(at[0] >= 0)) return {};
    const ColumnMatrix by_location = location_slopes(at.tail(map_.curve_size()));
    const ColumnMatrix by_shape = map_.log_shape_slopes(at.segment(1, k - 1));
    const double share = objective_.adjusted ? 1 / static_cast<double>(objective_.areas.size()) : 0;

    Slope slope{0, Eigen::VectorXd::Zero(k + p), ColumnMatrix::Zero(k + p, k + p)};
    Eigen::VectorXd row(k + p);
    const auto add = [&](double score, double information) {
      slope.gradient += score * row;
      add_outer(slope.information, information, row.data());
    };
    for (const RoughArea& one : objective_.areas) {
      const double variance = at[0] * shape[one.area];
      if (!(variance < objective_.variance.upper) || beyond_link(locations[one.area])) return {};
      const Jet term = objective_.term(one.area, locations[one.area], variance);
      const double weight = 1 / (variance * one.variance_factor + one.peak.scale * one.peak.scale);
      slope.value += term.value;
      row.setZero();
      row.tail(p) = by_location.row(one.area);
      add(term.location, weight);
      row.setZero();
      row.segment(1, k - 1) = by_shape.row(one.area);
      add(0, least_shape_information);
      row *= variance;
      row[0] = shape[one.area];
      add(term.variance, std::pow(weight * one.variance_factor, 2) / 2);
      if (share == 0) continue;
      // The adjustment is the geometric mean of the variances, so that none of them reaches 0.
      slope.value += share * std::log(variance);
      add(share / variance, share / (variance * variance));
    }
    return slope.gradient.allFinite() ? slope : Slope{};
  }

  /// The derivatives of every area's location, at these parameters of the mean function.
  [[nodiscard]] ColumnMatrix location_slopes(const Eigen::VectorXd& gamma) const {
    ColumnMatrix slopes(map_.design().areas(), map_.location_size());
    slopes.leftCols(map_.design().coefficients()) = map_.design().basis();
    slopes.rightCols(map_.curve_size()) = map_.curve_slopes(gamma);
    return slopes;
  }

  /// The inverse of minus the Hessian in the parameters from `first` on, if it is definite.
  /// `usual` is the information of `slope_at`, which scales the differences.
  [[nodiscard]] std::optional<ColumnMatrix> observed_covariance(const Eigen::VectorXd& at,
                                                                const ColumnMatrix& usual,
                                                                Index first) const {
    constexpr double step = 1e-3;  // In standard errors.
    const Index size = at.size() - first;
    const ColumnMatrix root =
        Cholesky(Cholesky(usual.bottomRightCorner(size, size)).inverse()).root();
    ColumnMatrix changes(size, size);
    for (Index j = 0; j < size; ++j) {
      const Eigen::VectorXd move = joined(Eigen::VectorXd::Zero(first), step * root.col(j));
      if (!domain().contains(at + move) || !domain().contains(at - move)) return std::nullopt;
      const Slope up = slope_at(at + move);
      const Slope down = slope_at(at - move);
      if (!std::isfinite(up.value + down.value)) return std::nullopt;
      changes.col(j) = (down.gradient - up.gradient).tail(size) / (2 * step);
    }
    const ColumnMatrix curvature = times(root.transpose(), changes);
    const Cholesky factors((curvature + curvature.transpose()) / 2);
    if (!factors.definite()) return std::nullopt;
    return sandwich(root, factors.inverse());
  }

  [[nodiscard]] Domain domain() const {
    Domain all{.bounds = {{0, objective_.variance.lower}}};
    // A finite upper end keeps `maximise` from taking the parameter for a variance.
    constexpr double endless = 1e300;
    for (const Domain::Bound& bound : map_.variance().bounds)
      all.bounds.push_back({bound.index + 1, bound.lower, std::min(bound.upper, endless)});
    return all;
  }

 private:
  /// Of an area, about the log of its variance. It keeps the steps finite where the variances
  /// vanish, and moves no peak.
  static constexpr double least_shape_information = 1e-8;

  /// On a log or logit scale, a double no longer holds the square of the value.
  [[nodiscard]] bool beyond_link(double location) const {
    return std::isfinite(objective_.longest_move) && std::abs(location) > 300;
  }

  [[nodiscard]] Eigen::VectorXd locations_at(const Eigen::VectorXd& at) const {
    return map_.locations(map_.unflatten(at, &Design::from_basis));
  }

  /// The functions' starts, least squares for the covariates, and a variance that is too large.
  [[nodiscard]] Eigen::VectorXd rough_start(const Eigen::VectorXd& gamma) const {
    const Eigen::VectorXd curve = map_.curve(gamma);
    Objective rest = objective_;
    for (RoughArea& one : rest.areas) one.peak.at -= curve[one.area];
    const auto [coordinates, top] = Ascent(std::move(rest)).rough_fit();
    return joined(joined(Eigen::VectorXd::Constant(1, top), map_.variance().start),
                  joined(coordinates, gamma));
  }

  /// The mean function's parameters by least squares on the areas' peaks, from these coordinates of
  /// the covariates and of it. Marquardt's damping keeps the first steps short, since from a poor
  /// start a full one may leap over a pole of the function.
  [[nodiscard]] Eigen::VectorXd rough_curve(Eigen::VectorXd at) const {
    constexpr int tries = 40;
    const Index q = map_.curve_size();
    const auto residuals = [&](const Eigen::VectorXd& point) -> Eigen::VectorXd {
      const Eigen::VectorXd all =
          locations_at(joined(Eigen::VectorXd::Zero(map_.spread_size()), point));
      Eigen::VectorXd gaps(std::ssize(objective_.areas));
      for (Index k = 0; const RoughArea& one : objective_.areas)
        gaps[k++] = one.peak.at - all[one.area];
      return gaps;
    };
    double damping = 10;
    for (int k = 0; k < tries; ++k) {
      const Eigen::VectorXd gaps = residuals(at);
      const ColumnMatrix all = location_slopes(at.tail(q));
      ColumnMatrix slopes(at.size(), gaps.size());
      for (Index j = 0; const RoughArea& one : objective_.areas)
        slopes.col(j++) = all.row(one.area);
      ColumnMatrix products = times(slopes, slopes.transpose());
      products.diagonal() *= 1 + damping;
      const Eigen::VectorXd next = at + Cholesky(products).solve(times(slopes, gaps));
      const bool better = residuals(next).squaredNorm() < gaps.squaredNorm();
      if (better) at = next;
      damping *= better ? 0.5 : 4;
    }
    return at.tail(q);
  }

  /// Climbs from up to five variances, a factor of ten or more apart, and then from shapes toward
  /// each finite bound.
  void search(const Surface& surface, const ModelledParameters* parent, Peak& best) const {
    const Index q = map_.curve_size();
    Eigen::VectorXd at = rough_start(
        parent != nullptr ? Eigen::VectorXd(parent->coefficients.tail(q)) : map_.mean().start);
    const auto try_from = [&](Eigen::VectorXd from, double variance) {
      const double highest = map_.shape(from.segment(1, map_.spread_size() - 1)).maxCoeff();
      from[0] = std::max(std::min(variance, objective_.variance.upper / highest / 2),
                         objective_.variance.lower);
      keep_higher(best, maximise(surface, std::move(from)));
    };
    if (q > 0) {
      try_from(at, at[0]);
      at = rough_start(rough_curve(at.tail(map_.location_size())));
    }
    const double noise = Ascent(objective_).smallest_noise();
    constexpr int most_variances = 4;
    const double ratio = std::max(10.0, std::pow(10 * at[0] / noise, 1.0 / (most_variances - 1)));
    for (double variance = at[0]; variance > noise / 20; variance /= ratio) try_from(at, variance);
    for (const Domain::Bound& bound : map_.variance().bounds) {
      for (const double end : {bound.lower, bound.upper}) {
        if (!std::isfinite(end)) continue;
        for (const double share : {0.3, 0.95}) {
          Eigen::VectorXd from = at;
          from[bound.index + 1] += share * (end - from[bound.index + 1]);
          try_from(from, at[0] / 10);
        }
      }
    }
  }

  Objective objective_;
  AreaMap map_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
