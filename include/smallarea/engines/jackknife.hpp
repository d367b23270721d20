#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/engines/detail/deletion_block.hpp>
#include <smallarea/engines/detail/deletions.hpp>
#include <smallarea/engines/detail/simulated_m1.hpp>
#include <smallarea/engines/jackknife_weights.hpp>

namespace smallarea {

/// Jiang, Lahiri and Wan (2002): corrects M1 for bias, and estimates M2, by deleting one area at a
/// time. Every parameter is the deleted-area one.
struct Jackknife {
  JackknifeWeights weights = JackknifeWeights::equal;
  /// Where the result is not positive, g3 at the jackknife covariance of the variance components
  /// takes the place of the bias term (Chen and Lahiri 2003). Otherwise that term is just dropped.
  bool chen_lahiri_repair = false;
  /// For a model without an M1 of its own: the draws that simulate it, which the deletions share
  /// out. With 0 each gets 500.
  Index m1_draws = 0;
  std::uint64_t seed = detail::default_seed;  ///< Of those draws.

  static constexpr std::array needs{Capability::delete_one, Capability::any_m1};

  template <class Model>
  [[nodiscard]] Mspe run(const Fit<Model>& fit, ExecutorRef executor) const {
    detail::require(
        !chen_lahiri_repair || detail::has(fit.model(), Capability::variance_components),
        "chen_lahiri_repair", "it needs a model that Chen and Lahiri's jackknife runs on");
    const std::vector<detail::Deletion> deletions = detail::deletions(fit, weights);
    Results results;
    if constexpr (HasM1<Model>) {
      if (detail::has(fit.model(), Capability::m1)) results = with_own_m1(fit, deletions, executor);
    }
    if constexpr (detail::MayLackM1<Model>) {
      if (!detail::has(fit.model(), Capability::m1))
        results = with_simulated_m1(fit, deletions, executor);
    }
    if constexpr (HasVarianceComponents<Model>) {
      if (chen_lahiri_repair && (results.corrected.value <= 0).any())
        results.plain.value += g3(fit, deletions, executor);
    }
    return detail::corrected_where_positive(results.corrected, results.plain);
  }

 private:
  /// With the bias term and without it.
  struct Results {
    Mspe corrected{};
    Mspe plain{};
  };

  template <class Model>
  static void add_spread(const Fit<Model>& fit, detail::DeletionBlock<Model>& block, double* sums) {
    block.batch.predict(block.deleted, block.wanted, block.values);
    block.add(fit.estimate(), [](const auto& change) { return change * change; }, sums);
  }

  template <class Model>
  static Results with_own_m1(const Fit<Model>& fit, const std::vector<detail::Deletion>& deletions,
                             ExecutorRef executor) {
    const Eigen::ArrayXd m1 = fit.model().m1(fit.parameters());
    const Index size = m1.size();
    const auto add = [&](detail::DeletionBlock<Model>& block, Eigen::ArrayXd& sums) {
      block.batch.m1(block.deleted, block.wanted, block.values);
      block.add(m1, [](const auto& change) { return change; }, sums.data());
      add_spread(fit, block, sums.data() + size);
    };
    const auto sums = detail::sum_over_blocks(fit, deletions, 2 * size, executor, add);
    const auto bias = sums.head(size);
    const auto spread = sums.tail(size);
    return {detail::exact_result(fit, m1 + spread - bias), detail::exact_result(fit, m1 + spread)};
  }

  /// Each deletion gives its share of M1 and its own term of the bias. They are independent, so
  /// their variances add.
  template <class Model>
  [[nodiscard]] Results with_simulated_m1(const Fit<Model>& fit,
                                          const std::vector<detail::Deletion>& deletions,
                                          ExecutorRef executor) const {
    const Index size = fit.estimate().size();
    const Index draws = detail::m1_draws_each(m1_draws, std::ssize(deletions), 500);
    const auto n = static_cast<double>(draws);
    const double share = 1 / static_cast<double>(deletions.size());
    // The sums are the spread, then a mean and its variance for each of the two results.
    const auto add = [&, m1 = std::shared_ptr<detail::SimulatedM1<Model>>{}](
                         detail::DeletionBlock<Model>& block, Eigen::ArrayXd& sums) mutable {
      if (!m1) m1 = std::make_shared<detail::SimulatedM1<Model>>(fit);
      add_spread(fit, block, sums.data());
      const LaneArray zero = LaneArray::Zero(lanes, size);
      std::array means{zero, zero};
      std::array squares{zero, zero};
      const auto take = [&](const LaneArray& centre, const LaneArray& change) {
        for (Index target = 0; target < size; ++target) {
          const detail::simd::Pack plain = share * detail::simd::load(centre, target);
          const std::array terms{plain - block.weight * detail::simd::load(change, target), plain};
          for (std::size_t k = 0; k < 2; ++k) {
            detail::simd::store(means[k], target,
                                detail::simd::load(means[k], target) + terms[k] / n);
            detail::simd::store(squares[k], target,
                                detail::simd::load(squares[k], target) + terms[k] * terms[k] / n);
          }
        }
      };
      m1->draw(block.deleted, block.wanted, seed, static_cast<std::uint32_t>(block.number), draws,
               take);
      double* place = sums.data();
      for (std::size_t k = 0; k < 2; ++k) {
        detail::add_across_lanes(means[k], block.wanted, place += size);
        detail::add_across_lanes((squares[k] - means[k].square()) / (n - 1), block.wanted,
                                 place += size);
      }
    };
    const auto sums = detail::sum_over_blocks(fit, deletions, 5 * size, executor, add);
    const auto result = [&](Index part) {
      Mspe one = detail::exact_result(fit, sums.head(size) + sums.segment(part * size, size));
      const Eigen::ArrayXd variance = sums.segment((part + 1) * size, size);
      one.monte_carlo_se = (variance < 0).select(0.0, variance).sqrt();  // Rounding only.
      return one;
    };
    return {result(1), result(3)};
  }

  /// It is seldom needed, so it makes its own pass over the deletions.
  template <class Model>
  static Eigen::ArrayXd g3(const Fit<Model>& fit, const std::vector<detail::Deletion>& deletions,
                           ExecutorRef executor) {
    const Index k = fit.model().variance_components(fit.parameters()).size();
    const auto add = [&](detail::Deletion deletion, Eigen::ArrayXd& sums) {
      detail::add_variance_spread(fit, detail::deleted_fit(fit, deletion.area), deletion.weight,
                                  sums);
    };
    const ColumnMatrix covariance =
        detail::sum_over(deletions, k * k, executor, add).reshaped(k, k);
    return fit.model().variance_error(fit.parameters(), covariance);
  }
};

}  // namespace smallarea
