#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <unordered_map>
#include <utility>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea {

/// What to do with a stratum that has one cluster, and so no variance of its own.
enum class LonelyStrata : std::uint8_t {
  error,
  certainty,  ///< Its cluster was sure to be chosen. It adds no variance.
  collapse,   ///< Merge such strata in pairs, and an odd one with its neighbour. That errs on the
              ///< high side.
};

/// How survey records were sampled. Each has a value for every record.
struct SurveySample {
  Eigen::ArrayXd weights{};
  std::vector<Index> strata{};  ///< Counted from 0. Without them there is one stratum.
  std::vector<Index>
      clusters{};  ///< Any numbers, nested in the strata. Without them each record is one.
  LonelyStrata lonely_strata = LonelyStrata::error;
};

/// A checked stratified cluster sample, whose clusters count as drawn with replacement.
class SurveyDesign {
 public:
  /// A run of the design's own cluster numbers.
  struct Stratum {
    Index label = 0;
    Index first = 0;
    Index size = 0;
  };

  explicit SurveyDesign(const SurveySample& sample)
      : weights_(sample.weights), cluster_(static_cast<std::size_t>(records())) {
    detail::require(records() > 0, "weights", "there are no records");
    Fault fault{"weights", "a weight must be a finite number, and not negative"};
    fault.records = detail::indices_where(
        records(), [&](Index k) { return !std::isfinite(weights_[k]) || weights_[k] < 0; });
    if (!fault.records.empty()) throw InvalidArgument(fault);
    if (!sample.strata.empty())
      detail::require_size(std::ssize(sample.strata), records(), "strata", "values");
    if (!sample.clusters.empty())
      detail::require_size(std::ssize(sample.clusters), records(), "clusters", "values");
    number_clusters(sample, sample.strata);
    fault = {"strata", "a stratum with one cluster has no variance"};
    for (const Stratum& stratum : strata_) {
      if (stratum.size == 1) fault.strata.push_back(stratum.label);
    }
    if (fault.strata.empty() || sample.lonely_strata == LonelyStrata::certainty) return;
    if (sample.lonely_strata == LonelyStrata::error || strata_.size() == 1)
      throw InvalidArgument(fault);
    number_clusters(sample, collapsed(sample.strata, fault.strata));
  }

  [[nodiscard]] Index records() const { return weights_.size(); }
  [[nodiscard]] const Eigen::ArrayXd& weights() const { return weights_; }
  [[nodiscard]] const std::vector<Stratum>& strata() const { return strata_; }
  [[nodiscard]] Index clusters() const { return strata_.back().first + strata_.back().size; }
  /// The design's own number for each record's cluster.
  [[nodiscard]] const std::vector<Index>& cluster_of() const { return cluster_; }

 private:
  /// In the order of their labels. `merged` holds each record's stratum after any collapsing.
  void number_clusters(const SurveySample& sample, const std::vector<Index>& merged) {
    using Key = std::array<Index, 3>;
    const auto key = [&](std::size_t k) {
      return Key{merged.empty() ? 0 : merged[k], merged.empty() ? 0 : sample.strata[k],
                 sample.clusters.empty() ? static_cast<Index>(k) : sample.clusters[k]};
    };
    const auto hash = [](const Key& one) {
      return static_cast<std::size_t>(one[1]) * 1'000'003U + static_cast<std::size_t>(one[2]);
    };
    std::unordered_map<Key, Index, decltype(hash)> numbers;
    std::vector<std::pair<Key, Index>> found;
    for (std::size_t k = 0; k < cluster_.size(); ++k) {
      const auto [entry, is_new] = numbers.try_emplace(key(k), std::ssize(found));
      if (is_new) found.emplace_back(*entry);
      cluster_[k] = entry->second;
    }
    std::sort(found.begin(), found.end());
    std::vector<Index> place(found.size());
    strata_.clear();
    for (Index number = 0; const auto& [labels, provisional] : found) {
      if (strata_.empty() || strata_.back().label != labels[0])
        strata_.push_back({labels[0], number, 0});
      ++strata_.back().size;
      place[static_cast<std::size_t>(provisional)] = number++;
    }
    for (Index& cluster : cluster_) cluster = place[static_cast<std::size_t>(cluster)];
  }

  [[nodiscard]] std::vector<Index> collapsed(std::vector<Index> labels,
                                             const std::vector<Index>& lonely) const {
    const auto partner = [&](std::size_t k) {
      if (lonely.size() > 1) return lonely[std::min(k, lonely.size() - 2) / 2 * 2];
      const auto own = std::find_if(strata_.begin(), strata_.end(),
                                    [&](const Stratum& one) { return one.label == lonely[0]; });
      return (own == strata_.begin() ? own + 1 : own - 1)->label;
    };
    for (Index& label : labels) {
      const auto at = std::lower_bound(lonely.begin(), lonely.end(), label);
      if (at != lonely.end() && *at == label)
        label = partner(static_cast<std::size_t>(at - lonely.begin()));
    }
    return labels;
  }

  Eigen::ArrayXd weights_;
  std::vector<Index> cluster_;
  std::vector<Stratum> strata_;
};

}  // namespace smallarea
