#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <numbers>
#include <utility>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/lattice.hpp>
#include <smallarea/detail/numeric/root.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// One value of the variance parameters, and the posterior of the coefficients given it.
struct VarianceNode {
  /// The log of the likelihood with the coefficients integrated out, up to a constant.
  double log_likelihood = -std::numeric_limits<double>::infinity();
  Eigen::VectorXd variances{};
  Eigen::VectorXd coordinates{};  ///< Their mean in the design's basis.
  ColumnMatrix root{};            ///< Their covariance is root root'.
  double multiplier = 1;          ///< Of an extra variance.
  double unit_variance = 1;       ///< Its posterior mean, where it was integrated out.
  double weight = 0;              ///< In the quadrature. They add up to 1.

  /// The mean and variance of x'beta, where `x(j)` is the row in the basis.
  template <class Row>
  [[nodiscard]] Moments regression(const Row& x) const {
    Moments moments;
    for (Index j = 0; j < coordinates.size(); ++j) moments.mean += x(j) * coordinates[j];
    for (Index k = 0; k < root.cols(); ++k) {
      double part = 0;
      for (Index j = 0; j < root.rows(); ++j) part += x(j) * root(j, k);
      moments.variance += part * part;
    }
    return moments;
  }
};

/// Points from `from` to beyond `to`, a factor e apart. No term of a likelihood changes faster.
inline std::vector<Eigen::VectorXd> variance_ladder(double from, double to) {
  std::vector<Eigen::VectorXd> rungs;
  for (double rung = from; std::isfinite(rung) && rung > 0; rung *= std::numbers::e) {
    rungs.emplace_back(Eigen::VectorXd::Constant(1, rung));
    if (rung > to) break;
  }
  return rungs;
}

/// The posterior of the variance parameters under a flat prior, as weighted nodes.
class VarianceNodes {
 public:
  using Evaluate = std::function<VarianceNode(const Eigen::VectorXd& variances)>;

  /// Adds one of several equally likely cases, or the only one.
  void add(const Evaluate& evaluate, const std::vector<Range>& ranges,
           std::vector<Eigen::VectorXd> starts, LatticeAccuracy accuracy) {
    std::vector<VarianceNode> seen;
    const auto log_density = [&](const Eigen::VectorXd& variances) {
      seen.push_back(evaluate(variances));
      seen.back().variances = variances;
      return seen.back().log_likelihood;
    };
    const auto lattice = Lattice::of(log_density, ranges, std::move(starts), accuracy);
    failed_ = failed_ || !lattice;
    if (!lattice) return;
    cases_.push_back({*lattice, lattice->nodes()});
    for (const Lattice::Node& node : cases_.back().nodes) {
      nodes_.push_back(std::move(seen[static_cast<std::size_t>(node.evaluation)]));
      highest_ = std::max(highest_, node.log_weight);
    }
    normalise();
  }

  [[nodiscard]] bool failed() const { return failed_ || nodes_.empty(); }
  [[nodiscard]] const std::vector<VarianceNode>& all() const { return nodes_; }

  /// The posterior mean of `value(node)`.
  template <class Value>
  [[nodiscard]] double mean(const Value& value) const {
    double total = 0;
    for (const VarianceNode& node : nodes_) total += node.weight * value(node);
    return total;
  }

  /// The value that the first variance exceeds with this probability.
  [[nodiscard]] double exceeded_with(double probability) const {
    std::vector<Slice> slices;
    for (const Case& one : cases_) add_slices(one, slices);
    const auto [low, high] = std::minmax_element(
        slices.begin(), slices.end(), [](const Slice& a, const Slice& b) { return a.to < b.to; });
    const auto gap = [&](double log_variance) {
      double above = 0;
      for (const Slice& slice : slices)
        above +=
            slice.mass * std::clamp((slice.to - log_variance) / (slice.to - slice.from), 0.0, 1.0);
      return (above / total_) - probability;
    };
    return std::exp(find_root(gap, {low->from, gap(low->from)}, {high->to, gap(high->to)}, 1));
  }

 private:
  struct Case {
    Lattice lattice;
    std::vector<Lattice::Node> nodes;
  };
  /// The mass between two logs of the first variance.
  struct Slice {
    double from;
    double to;
    double mass;
  };

  void normalise() {
    total_ = 0;
    for (auto node = nodes_.begin(); const Case& one : cases_) {
      for (const Lattice::Node& placed : one.nodes)
        total_ += (node++)->weight = std::exp(placed.log_weight - highest_);
    }
    for (VarianceNode& node : nodes_) node.weight /= total_;
  }

  /// Lagrange's polynomial of the logs, through three nodes to each side of the step from `place`.
  static double interpolated(const std::map<Index, double>& masses, Index place, double at) {
    const auto first = masses.lower_bound(place - 2);
    const auto last = masses.upper_bound(place + 3);
    double sum = 0;
    for (auto node = first; node != last; ++node) {
      double term = std::log(node->second);
      for (auto other = first; other != last; ++other) {
        if (other != node)
          term *= (at - static_cast<double>(other->first)) /
                  static_cast<double>(node->first - other->first);
      }
      sum += term;
    }
    return std::exp(sum);
  }

  /// Cuts each step into thin slices, whose log density is the polynomial through the nearest
  /// nodes.
  void add_slices(const Case& one, std::vector<Slice>& slices) const {
    constexpr int parts = 32;  // Leaves an error of a few in 10,000 of a tail's mass.
    std::map<Index, double> masses;
    for (const Lattice::Node& node : one.nodes)
      masses[node.place] += std::exp(node.log_weight - highest_);
    for (auto left = masses.begin(); std::next(left) != masses.end(); ++left) {
      const Index place = left->first;
      if (std::next(left)->first != place + 1) continue;  // A valley without mass.
      for (int part = 0; part < parts; ++part) {
        const auto at = [&](double offset) {
          return static_cast<double>(place) + ((part + offset) / parts);
        };
        slices.push_back({std::log(one.lattice.first_variable(at(0))),
                          std::log(one.lattice.first_variable(at(1))),
                          interpolated(masses, place, at(0.5)) / parts});
      }
    }
  }

  std::vector<Case> cases_;
  std::vector<VarianceNode> nodes_;
  double highest_ = -std::numeric_limits<double>::infinity();
  double total_ = 0;
  bool failed_ = false;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
