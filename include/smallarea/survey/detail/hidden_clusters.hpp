#pragma once

#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include <smallarea/survey/design.hpp>
#include <smallarea/survey/replication.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The clusters that a file's replicate weights betray, numbered from 0: records belong together
/// if the same replicates leave them out. Only large changes of a weight count, so rounding and
/// calibration do not part them.
inline std::vector<Index> hidden_clusters(const SurveyDesign& design,
                                          const Replication& replication) {
  const Eigen::ArrayXd& full = design.weights();
  const Eigen::ArrayXd inverse = (full > 0).select(full.inverse(), 0);
  Eigen::ArrayXd weights;
  Eigen::ArrayXd swing = Eigen::ArrayXd::Zero(full.size());
  for (Index replicate = 0; replicate < replication.count; ++replicate) {
    replication.factors(replicate, weights);
    swing = swing.max(((weights - full) * inverse).abs());
  }
  // Hashes of the replicates that lower a weight, and of those that raise it. A paired jackknife
  // never lowers one cluster of each pair.
  std::vector<std::uint64_t> lowered(static_cast<std::size_t>(full.size()));
  std::vector<std::uint64_t> raised = lowered;
  for (Index replicate = 0; replicate < replication.count; ++replicate) {
    replication.factors(replicate, weights);
    const auto mark = static_cast<std::uint64_t>(Stream{}.uniform(replicate, 0) * 0x1p53);
    for (Index k = 0; k < full.size(); ++k) {
      const double change = (weights[k] - full[k]) * inverse[k];
      const double large = std::min(swing[k], 1.0) / 2;
      lowered[static_cast<std::size_t>(k)] += change < -large ? mark : 0;
      raised[static_cast<std::size_t>(k)] -= change > large ? mark : 0;
    }
  }
  // A weight that moves by less than this was only rounded, and says nothing of its cluster.
  constexpr double least_swing = 0.01;
  std::unordered_map<std::uint64_t, Index> numbers;
  std::vector<Index> clusters(lowered.size());
  Index count = 0;
  for (std::size_t k = 0; k < clusters.size(); ++k) {
    clusters[k] = count;
    if (swing[static_cast<Index>(k)] > least_swing)
      clusters[k] =
          numbers.try_emplace(lowered[k] != 0 ? lowered[k] : raised[k], count).first->second;
    if (clusters[k] == count) ++count;
  }
  return clusters;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
