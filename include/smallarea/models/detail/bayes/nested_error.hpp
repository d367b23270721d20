#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include <smallarea/estimators/bayes.hpp>
#include <smallarea/models/detail/bayes/average.hpp>
#include <smallarea/models/detail/bayes/mixture.hpp>
#include <smallarea/models/nested_error.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Nested error given the ratio of the area variance to the unit variance. The latter has the prior
/// 1 / variance, and is integrated out, which leaves Student's t (Datta and Ghosh 1991).
template <class Model>
class NestedErrorGiven : public LinearGiven {
 public:
  static constexpr bool linear = true;

  static void require_suitable(const Model& model, const Bayes& /*prior*/) {
    const NestedLayout& layout = model.design().layout;
    require_areas_for_bayes(std::lround(layout.areas),
                            std::lround(layout.areas - layout.between_freedom));
  }

  static NestedErrorParameters parameters(const Model& model, const VarianceAverage& average) {
    const VarianceNode mean = average.mean_node();
    return {model.design().design.from_basis(mean.coordinates),
            average.nodes().mean(
                [](const VarianceNode& node) { return node.variances[0] * node.unit_variance; }),
            mean.unit_variance};
  }

  NestedErrorGiven(Model model, NestedErrorData data, const Bayes& /*prior*/)
      : model_(std::move(model)), data_(std::move(data)) {}

  [[nodiscard]] Index targets() const override { return design().areas(); }

  [[nodiscard]] VarianceNodes nodes(double cut) const override {
    const NestedLayout& layout = design().layout;
    NestedSolver solver = solver_of(design(), layout, VarianceMethod::reml, data_);
    const auto evaluate = [&](const Eigen::VectorXd& ratio) {
      const NestedSolver::Point point = solver.at(ratio[0]);
      const double squares = simd::first(point.squares);
      VarianceNode node{-(freedom() * std::log(squares) + simd::first(point.determinant)) / 2,
                        ratio, coordinates_of(solver, data_.origin)};
      node.unit_variance = squares / (freedom() - 2);
      node.root = std::sqrt(node.unit_variance) *
                  Cholesky(Cholesky(layout.information(ratio[0])).inverse()).root();
      return node;
    };
    // Beyond the second end, the areas' means could not be as close as they are.
    const double spread =
        simd::first(solver.at(0.0).squares) / simd::first(solver.within_squares());
    VarianceNodes nodes;
    nodes.add(evaluate, {{0, cut}},
              variance_ladder(1 / layout.units,
                              layout.units * std::min(spread, 1 / NestedSolver::least_share)),
              fine_lattice);
    return nodes;
  }

  [[nodiscard]] Posterior moments(const VarianceNode& node, Targets which) const override {
    Posterior values{Eigen::ArrayXd(which.size()), Eigen::ArrayXd(which.size())};
    for (Index k = 0; const Index area : which) {
      split(node, area, [&](const Moments& own, const auto& row) {
        const Moments rest = node.regression(row);
        values.mean[k] = own.mean + rest.mean;
        values.variance[k++] = own.variance + rest.variance;
      });
    }
    return values;
  }

  [[nodiscard]] Posterior group_moments(const VarianceNode& node,
                                        const Groups& groups) const override {
    GroupParts parts(groups, node);
    for (Index area = 0; area < targets(); ++area)
      split(node, area, [&](const Moments& own, const auto& row) { parts.add(area, own, row); });
    return parts.moments();
  }

  [[nodiscard]] double freedom() const override {
    return design().layout.units - static_cast<double>(design().p());
  }

  [[nodiscard]] Quantiles quantiles(const VarianceNodes& nodes, Targets which,
                                    double tail) const override {
    return mixture_quantiles(
        nodes, which, tail, StandardStudent(freedom()),
        [&](const VarianceNode& node, Targets some) { return moments(node, some); });
  }

 private:
  [[nodiscard]] const NestedDesign& design() const { return model_.design(); }

  /// Calls `take` with the target's own part, and with the row that multiplies the coordinates.
  template <class Take>
  void split(const VarianceNode& node, Index area, const Take& take) const {
    const double own = design().own_weight(area, node.variances[0], 1.0);
    take({own * data_.mean[area], node.unit_variance * design().m1(area, node.variances[0], 1.0)},
         [&](Index j) {
           return design().target_rows(j, area) - (own * design().sample_means(j, area));
         });
  }

  Model model_;
  NestedErrorData data_;
};

template <class Model, class Estimator>
NestedErrorGiven<Model> family_of(const NestedError<Estimator>&);

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
