#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/quantiles.hpp>
#include <smallarea/random/stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The distribution of each target under the linking density, on the scale of normal scores, which
/// keeps the digits of both tails. It is the model's own, or that of `draws` simulations.
template <class Model>
class LinkingScores {
 public:
  using Parameters = typename Model::Parameters;

  LinkingScores(const Model& model, Index draws, std::uint64_t seed)
      : model_(&model), draws_(draws), stream_{seed, level::linking, 0} {}

  [[nodiscard]] Eigen::ArrayXd scores(const Eigen::ArrayXd& targets,
                                      const Parameters& parameters) const {
    if constexpr (HasLinkingQuantiles<Model>) {
      if (has(*model_, Capability::linking_quantiles))
        return model_->linking_scores(targets, parameters);
    }

    Eigen::ArrayXd rank = Eigen::ArrayXd::Constant(targets.size(), 0.5);
    for (Index draw = 0; draw < draws_; ++draw) {
      const Eigen::ArrayXd other = model_->simulate(parameters, stream_.advanced(draw)).target;
      for (Index k = 0; k < rank.size(); ++k)
        rank[k] += (other[k] < targets[k] ? 0.5 : 0) + (other[k] <= targets[k] ? 0.5 : 0);
    }
    for (double& value : rank)
      value = normal_quantile<Model>(value / static_cast<double>(draws_ + 1));
    return rank;
  }

  [[nodiscard]] Eigen::ArrayXd quantiles(const Eigen::ArrayXd& scores,
                                         const Parameters& parameters) const {
    if constexpr (HasLinkingQuantiles<Model>) {
      if (has(*model_, Capability::linking_quantiles))
        return model_->linking_quantiles(scores, parameters);
    }

    // The targets are taken 4,096 at a time, which bounds the memory.
    constexpr Index part = 4096;
    Eigen::ArrayXd values(scores.size());
    for (Index first = 0; first < scores.size(); first += part) {
      ColumnArray draws(draws_, std::min(part, scores.size() - first));
      for (Index draw = 0; draw < draws_; ++draw) {
        draws.row(draw) = model_->simulate(parameters, stream_.advanced(draw))
                              .target.segment(first, draws.cols());
      }
      for (Index k = 0; k < draws.cols(); ++k) {
        const double share =
            normal_probability(scores[first + k]) * static_cast<double>(draws_ + 1);
        double* const column = &draws(0, k);
        double* const chosen = column + std::clamp<Index>(std::llround(share), 1, draws_) - 1;
        std::nth_element(column, chosen, column + draws_);
        values[first + k] = *chosen;
      }
    }
    return values;
  }

 private:
  const Model* model_;
  Index draws_;
  Stream stream_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
