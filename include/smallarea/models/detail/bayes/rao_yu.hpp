#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <smallarea/estimators/bayes.hpp>
#include <smallarea/models/detail/bayes/average.hpp>
#include <smallarea/models/detail/bayes/mixture.hpp>
#include <smallarea/models/rao_yu.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Rao-Yu given its two variances and its correlation: each target is normal about its BLUP, with
/// the variance g1 + g2.
template <class Model>
class RaoYuGiven : public LinearGiven {
 public:
  static constexpr bool linear = true;
  static constexpr bool normal = true;

  static void require_suitable(const Model& model, const Bayes& /*prior*/) {
    const MixedDesign& design = model.design();
    ColumnMatrix within = ColumnMatrix::Zero(design.p(), design.p());
    for (const Index area : design.grouping.sampled()) {
      for (Index row = design.grouping.first(area) + 1; row < design.grouping.end(area); ++row) {
        const Eigen::VectorXd change = design.rows.col(row) - design.rows.col(row - 1);
        add_outer(within, 1, change.data());
      }
    }
    constexpr double rounding = 1e-12;  // The basis is orthonormal.
    require_areas_for_bayes(std::ssize(design.grouping.sampled()),
                            design.p() - Cholesky::pivoted(within, rounding).rank());
    // Both variances can grow together, which takes two more degrees of freedom.
    const Index needed = design.p() + least_bayes_freedom + 2;
    if (design.grouping.units() < needed) {
      throw InvalidArgument(
          {"covariates", "too few direct estimates: averaging over two variances needs " +
                             std::to_string(needed)});
    }
  }

  static MixedParameters parameters(const Model& model, const VarianceAverage& average) {
    const VarianceNode mean = average.mean_node();
    return {model.design().design.from_basis(mean.coordinates), mean.variances};
  }

  RaoYuGiven(Model model, MixedData data, const Bayes& /*prior*/)
      : model_(std::move(model)), data_(std::move(data)) {}

  [[nodiscard]] Index targets() const override { return design().targets(); }

  [[nodiscard]] VarianceNodes nodes(double /*cut*/) const override {
    const AnyStructure& structure = design().structure;
    const Eigen::VectorXd least_squares = times(design().rows, data_.response);
    MixedLikelihood likelihood(design(), data_.response, least_squares, true);
    const auto evaluate = [&](const Eigen::VectorXd& variances) {
      VarianceNode node{likelihood.value(structure.covariances(variances))};
      if (std::isfinite(node.log_likelihood)) {
        node.coordinates = likelihood.coordinates();
        node.root = Cholesky(likelihood.coordinate_covariance()).root();
      }
      return node;
    };
    std::vector<Range> ranges;
    ranges.reserve(structure.domain.bounds.size());
    for (const auto& bound : structure.domain.bounds) ranges.push_back({bound.lower, bound.upper});
    const double scale =
        tabulate(data_.response.size(), [&](Index row) {
          return std::pow(data_.response[row] - design().location(row, least_squares), 2);
        }).mean();
    VarianceNodes nodes;
    nodes.add(evaluate, ranges, structure.starts(std::max(scale, design().known.minCoeff())),
              coarse_lattice);
    return nodes;
  }

  [[nodiscard]] bool cuts() const override { return false; }

  [[nodiscard]] Posterior moments(const VarianceNode& node, Targets which) const override {
    Posterior values{Eigen::ArrayXd(which.size()), Eigen::ArrayXd(which.size())};
    Index k = 0;
    split(node, which, [&](Index /*target*/, const Moments& own, const Eigen::VectorXd& gap) {
      const Moments rest = node.regression(gap);
      values.mean[k] = own.mean + rest.mean;
      values.variance[k++] = own.variance + rest.variance;
    });
    return values;
  }

  [[nodiscard]] Posterior group_moments(const VarianceNode& node,
                                        const Groups& groups) const override {
    require_separate_areas(model_, groups);
    GroupParts parts(groups, node);
    split(node, indices_where(targets(), [](Index /*target*/) { return true; }),
          [&](Index target, const Moments& own, const Eigen::VectorXd& gap) {
            parts.add(target, own, gap);
          });
    return parts.moments();
  }

  [[nodiscard]] Quantiles quantiles(const VarianceNodes& nodes, Targets which,
                                    double tail) const override {
    return mixture_quantiles(
        nodes, which, tail, StandardNormal{},
        [&](const VarianceNode& node, Targets some) { return moments(node, some); });
  }

 private:
  /// Calls `take` with each target, its own part, and the row that multiplies the coordinates.
  /// `MixedArea` has these too, as whole matrices, which costs too much at thousands of nodes.
  template <class Take>
  void split(const VarianceNode& node, Targets which, const Take& take) const {
    const ColumnMatrix effects = design().structure.covariances(node.variances).effects;
    ColumnMatrix covariance;
    Cholesky factors;
    Eigen::VectorXd weights;
    Eigen::VectorXd gap;
    for (Index area = -1; const Index target : which) {
      const bool next_area = std::exchange(area, model_.area_of(target)) != model_.area_of(target);
      const Index first = design().grouping.first(area);
      const Index rows = design().grouping.size(area);
      if (next_area) {
        covariance.resize(rows, rows);
        for (Index a = 0; a < rows; ++a) {
          for (Index b = 0; b < rows; ++b)
            covariance(a, b) = effects(period_of(first + a), period_of(first + b));
          covariance(a, a) += design().known[first + a];
        }
        factors.factor(covariance);
      }
      const Index period = target_period_[static_cast<std::size_t>(target)];
      weights.resize(rows);
      for (Index a = 0; a < rows; ++a) weights[a] = effects(period, period_of(first + a));
      factors.solve_in_place(weights.data());
      gap = design().design.basis().row(design().grouping.units() + target);
      Moments own{0, effects(period, period)};
      for (Index a = 0; a < rows; ++a) {
        own.mean += weights[a] * data_.response[first + a];
        own.variance -= weights[a] * effects(period, period_of(first + a));
        for (Index j = 0; j < gap.size(); ++j) gap[j] -= weights[a] * design().rows(j, first + a);
      }
      for (Index a = 0; a < rows; ++a) {
        // With a row of its own, the same without the subtraction, which a precise row would ruin.
        if (period_of(first + a) == period) own.variance = weights[a] * design().known[first + a];
      }
      take(target, {own.mean, std::max(own.variance, 0.0)}, gap);
    }
  }

  /// Each row of effects picks one period.
  static std::vector<Index> periods_of(const ColumnMatrix& effects) {
    std::vector<Index> periods(static_cast<std::size_t>(effects.rows()));
    for (Index row = 0; Index & period : periods) effects.row(row++).maxCoeff(&period);
    return periods;
  }

  [[nodiscard]] const MixedDesign& design() const { return model_.design(); }
  [[nodiscard]] Index period_of(Index row) const {
    return row_period_[static_cast<std::size_t>(row)];
  }

  Model model_;
  MixedData data_;
  std::vector<Index> row_period_ = periods_of(design().effects);
  std::vector<Index> target_period_ = periods_of(design().target_effects);
};

template <class Model>
RaoYuGiven<Model> family_of(const RaoYu&);

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
