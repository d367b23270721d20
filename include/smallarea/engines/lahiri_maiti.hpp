#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/m1_surface.hpp>
#include <smallarea/engines/detail/perturbation.hpp>
#include <smallarea/engines/directions.hpp>
#include <smallarea/resampling/detail/means.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// Lahiri, Maiti, Katzoff and Parsons (2007): M1 at a parameter value that is moved so as to cancel
/// M1's bias, plus the bootstrap estimate of M2. Being a value of M1, it is never negative.
struct LahiriMaiti {
  Index replicates = detail::default_replicates;
  std::uint64_t seed = detail::default_seed;
  Directions directions = Directions::one;
  /// Simulates M1 from this many draws (the paper's LM2). With 0 the model's own M1 is used (LM1),
  /// or 100,000 draws if it has none.
  Index m1_draws = 0;

  static constexpr std::array needs{Capability::parameter_vector};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    if (m1_draws != 0) detail::require_replicates(m1_draws, "m1_draws");
    const Model& model = fit.model();
    const Eigen::VectorXd centre = model.to_vector(fit.parameters());
    const auto areas = static_cast<double>(fit.sampled_areas().size());
    const Bootstrapped boot = bootstrap(fit, centre, executor);

    const auto valid = [&](const Eigen::VectorXd& at) { return model.from_vector(at).has_value(); };
    std::vector<std::optional<detail::Stencil>> stencils(
        static_cast<std::size_t>(boot.spread.directions()));
    for (Index k = 0; auto& stencil : stencils) {
      stencil =
          detail::make_stencil(centre, boot.spread.direction(k++), std::pow(areas, -0.75), valid);
    }
    const bool differentiable =
        std::find(stencils.begin(), stencils.end(), std::nullopt) == stencils.end();
    const detail::M1Surface<Model> surface(
        fit, m1_draws > 0 || detail::has(model, Capability::m1) ? m1_draws : 100'000, seed);
    const detail::M1Expansion m1 = surface.expand(stencils, boot.spread, executor);
    const Eigen::ArrayXd bias = m1.bias(boot.spread);

    // Each area has a move of its own. An empty result says that none is admissible.
    const auto move = [&](Index target, Eigen::ArrayXd& moved_m1) {
      const auto change = detail::perturbation(boot.spread.gradient(m1.slope.col(target)),
                                               boot.spread.deviation(), m1.value[target],
                                               bias[target], areas, directions == Directions::all);
      const auto moved = change && differentiable
                             ? model.from_vector(centre + boot.spread.extended(*change))
                             : std::nullopt;
      moved_m1.resize(moved ? 1 : 0);
      if (moved) moved_m1[0] = surface.at(*moved, target);
    };
    Mspe result = detail::exact_result(fit, m1.value + boot.m2);
    Eigen::ArrayXd gain = Eigen::ArrayXd::Zero(bias.size());
    const auto keep = [&](Index target, const Eigen::ArrayXd& moved_m1) {
      const bool admissible = moved_m1.size() > 0 &&
                              detail::is_modest_move(m1.value[target], bias[target], moved_m1[0]);
      if (!admissible) {
        result.flags.set(target, Flag::uncorrected);
        return;
      }
      result.value[target] = moved_m1[0] + boot.m2[target];
      gain[target] = gain_of(m1.value[target] - moved_m1[0], bias[target]);
    };
    executor.run({.tasks = bias.size(), .make_worker = [&] { return move; }, .collect = keep});

    result.monte_carlo_se = monte_carlo_se(fit, centre, boot, m1, gain, executor);
    result.replicates = boot.tally.attempted;
    result.failed_replicates = boot.tally.failed;
    return result;
  }

 private:
  struct Bootstrapped {
    detail::EstimatorSpread spread;
    Eigen::ArrayXd m2;
    detail::Tally tally;
  };

  /// The bias and covariance of the estimator, and M2*.
  template <class Model>
  [[nodiscard]] Bootstrapped bootstrap(const Fit<Model>& fit, const Eigen::VectorXd& centre,
                                       ExecutorRef executor) const {
    const Index k = centre.size();
    const Index size = fit.estimate().size();
    detail::require(replicates > k + 1, "replicates",
                    "Lahiri-Maiti needs at least two more than the model has parameters");
    // The sums are M2's, then a k x (k + 1) matrix: those of the changes' products, and their own.
    const auto make_adder = [&] {
      return [&, error = LaneArray{LaneArray::Zero(lanes, size)}](
                 detail::ReplicateBlock<Model>& block, detail::TargetRange /*targets*/,
                 Eigen::ArrayXd& sums) mutable {
        const auto& refits = block.run_first_level();
        detail::estimation_error(block, error);
        detail::add_across_lanes(error, refits.succeeded, sums.data());
        Eigen::Map<ColumnMatrix> moments(&sums[size], k, k + 1);
        detail::for_each_lane(refits.succeeded, [&](std::size_t lane) {
          Eigen::VectorXd change = fit.model().to_vector(*refits.parameters[lane]);
          change -= centre;
          for (Index j = 0; j < k; ++j) moments.col(j) += change[j] * change;
          moments.col(k) += change;
        });
      };
    };
    Eigen::ArrayXd total = Eigen::ArrayXd::Zero(size + (k * (k + 1)));
    const detail::Tally tally = detail::reduce_replicates(
        fit, {replicates, seed}, executor, [&](detail::TargetRange) { return total.size(); },
        make_adder, [&](detail::TargetRange, const ArrayRef& sums) { total += sums; });
    total /= static_cast<double>(tally.attempted - tally.failed);
    const Eigen::Map<const ColumnMatrix> moments(&total[size], k, k + 1);
    const Eigen::VectorXd bias = moments.col(k);
    return {
        {bias, moments.leftCols(k) - bias.lazyProduct(bias.transpose())}, total.head(size), tally};
  }

  /// By how much the result falls when the estimated bias grows by 1. The move was made to remove
  /// `bias` and removed `removed`; this is the slope at the far end of that parabola.
  static double gain_of(double removed, double bias) {
    return bias == 0 ? 1 : std::clamp((2 * removed / bias) - 1, 0.0, 2.0);
  }

  /// The delta method. A replicate's effect on the bias is known only once V is, so the first
  /// eighth of the replicates, and at least 256, run again. Mixed derivatives of M1 are left out.
  template <class Model>
  [[nodiscard]] Eigen::ArrayXd monte_carlo_se(const Fit<Model>& fit, const Eigen::VectorXd& centre,
                                              const Bootstrapped& boot,
                                              const detail::M1Expansion& m1,
                                              const Eigen::ArrayXd& gain,
                                              ExecutorRef executor) const {
    const auto fill = [&](detail::ReplicateBlock<Model>& block, detail::Terms& terms) {
      const auto& refits = block.run_first_level();
      detail::estimation_error(block, terms.error);
      detail::for_each_lane(refits.succeeded, [&](std::size_t lane) {
        const Eigen::VectorXd z =
            boot.spread.whitened(fit.model().to_vector(*refits.parameters[lane]) - centre) -
            boot.spread.bias();
        const Eigen::VectorXd half_square = 0.5 * z.cwiseAbs2();
        terms.bias.row(static_cast<Index>(lane)) =
            z.transpose().lazyProduct(m1.slope) + half_square.transpose().lazyProduct(m1.curvature);
      });
      return refits.succeeded;
    };
    const Index again = std::min(replicates, std::max<Index>(256, replicates / 8));
    const Eigen::ArrayXd one = Eigen::ArrayXd::Ones(gain.size());
    const auto means = detail::replicate_means<true>(
        fit, {.replicates = again, .seed = seed, .rerun = true}, executor, fill);
    Eigen::ArrayXd variance = means.standard_error(one, -gain).square() *
                              (static_cast<double>(again) / static_cast<double>(replicates));
    for (Index target = 0; target < gain.size(); ++target) {
      const double g = gain[target];
      variance[target] += std::max(
          m1.noise(0, target) + g * (g * m1.noise(1, target) - 2 * m1.noise(2, target)), 0.0);
    }
    return variance.sqrt();
  }
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
