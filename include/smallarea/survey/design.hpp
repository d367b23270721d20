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

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// What to do with a stratum that has one cluster, and so no variance of its own.
enum class LonelyStrata : std::uint8_t {
  error,
  certainty,  ///< Its cluster was sure to be chosen. It adds no variance.
  collapse,   ///< Merge such strata in pairs, and an odd one with its neighbour. That errs on the
              ///< high side.
  adjust,     ///< The jackknife deletes the whole stratum, and gives its weight to the others.
  average,    ///< Its cluster adds as much variance as the other clusters do on average.
};

/// How survey records were sampled. Each has a value for every record.
struct SurveySample {
  Eigen::ArrayXd weights{};
  std::vector<Index> strata{};  ///< Counted from 0. Without them there is one stratum.
  std::vector<Index>
      clusters{};  ///< Any numbers, nested in the strata. Without them each record is one.
  LonelyStrata lonely_strata = LonelyStrata::error;
  /// For a finite-population correction: the clusters in the population of the record's stratum
  /// or, if no value is above 1, the share of them that was sampled.
  Eigen::ArrayXd fpc{};
  /// Variables whose levels' sums of weights are known totals. Every replicate is calibrated to
  /// them anew, by raking if there are several.
  std::vector<std::vector<Index>> post_strata{};
};

/// A checked stratified cluster sample. Without `fpc`, its clusters count as drawn with
/// replacement.
class SurveyDesign {
 public:
  /// A run of the design's own cluster numbers.
  struct Stratum {
    Index label = 0;
    Index first = 0;
    Index size = 0;
    double unsampled = 1;  ///< The share of its population's clusters that the sample lacks.

    [[nodiscard]] bool lonely() const { return size == 1 && unsampled > 0; }
  };

  explicit SurveyDesign(const SurveySample& sample)
      : weights_(sample.weights),
        cluster_(static_cast<std::size_t>(records())),
        post_strata_(sample.post_strata),
        lonely_strata_(sample.lonely_strata),
        has_fpc_(sample.fpc.size() > 0) {
    detail::require(records() > 0, "weights", "there are no records");
    Fault fault{"weights", "a weight must be a finite number, and not negative"};
    fault.records = detail::indices_where(
        records(), [&](Index k) { return !std::isfinite(weights_[k]) || weights_[k] < 0; });
    if (!fault.records.empty()) throw InvalidArgument(fault);
    if (!sample.strata.empty())
      detail::require_size(std::ssize(sample.strata), records(), "strata", "values");
    if (!sample.clusters.empty())
      detail::require_size(std::ssize(sample.clusters), records(), "clusters", "values");
    for (const auto& labels : post_strata_)
      detail::require_size(std::ssize(labels), records(), "post_strata", "values");
    number_clusters(sample, sample.strata);
    if (has_fpc_) set_unsampled(sample.fpc);
    settle_lonely_strata(sample);
  }

  [[nodiscard]] Index records() const { return weights_.size(); }
  [[nodiscard]] const Eigen::ArrayXd& weights() const { return weights_; }
  [[nodiscard]] const std::vector<Stratum>& strata() const { return strata_; }
  [[nodiscard]] Index clusters() const { return strata_.back().first + strata_.back().size; }
  /// The design's own number for each record's cluster.
  [[nodiscard]] const std::vector<Index>& cluster_of() const { return cluster_; }
  [[nodiscard]] const Stratum& stratum_of(Index cluster) const {
    return strata_[place_of(cluster)];
  }
  [[nodiscard]] bool has_fpc() const { return has_fpc_; }
  [[nodiscard]] const std::vector<std::vector<Index>>& post_strata() const { return post_strata_; }
  /// The strata of one cluster that the jackknife deletes, under `LonelyStrata::adjust`.
  [[nodiscard]] Index adjusted_strata() const {
    return lonely_strata_ == LonelyStrata::adjust ? lonely_ : 0;
  }
  /// What every variance is multiplied by, under `LonelyStrata::average`.
  [[nodiscard]] double inflation() const {
    if (lonely_strata_ != LonelyStrata::average) return 1;
    return static_cast<double>(clusters()) / static_cast<double>(clusters() - lonely_);
  }

 private:
  [[nodiscard]] std::size_t place_of(Index cluster) const {
    const auto earlier = [&](const Stratum& one) { return one.first + one.size <= cluster; };
    return static_cast<std::size_t>(std::partition_point(strata_.begin(), strata_.end(), earlier) -
                                    strata_.begin());
  }

  void set_unsampled(const Eigen::ArrayXd& fpc) {
    // Two values, or a sample and its population, that are this close differ by a file's rounding.
    constexpr double rounding = 1e-7;
    detail::require_size(fpc.size(), records(), "fpc", "values");
    const auto refuse = [&](const char* cause, const auto& is_faulty) {
      Fault fault{"fpc", cause};
      for (Index k = 0; k < records(); ++k) {
        const std::size_t place = place_of(cluster_[static_cast<std::size_t>(k)]);
        if (is_faulty(fpc[k], place)) fault.strata.push_back(strata_[place].label);
      }
      std::sort(fault.strata.begin(), fault.strata.end());
      fault.strata.erase(std::unique(fault.strata.begin(), fault.strata.end()), fault.strata.end());
      if (!fault.strata.empty()) throw InvalidArgument(fault);
    };
    refuse("a population's size or share must be a finite number, and not negative",
           [](double value, std::size_t) { return !std::isfinite(value) || value < 0; });
    std::vector<double> values(strata_.size());
    for (Index k = 0; const Index cluster : cluster_) {
      double& value = values[place_of(cluster)];
      value = std::max(value, fpc[k++]);
    }
    refuse("it must be the same for all the records of a stratum",
           [&](double value, std::size_t place) { return value < values[place] * (1 - rounding); });
    const bool sizes = fpc.maxCoeff() > 1;
    const auto share = [&](std::size_t place) {
      return sizes ? static_cast<double>(strata_[place].size) / values[place] : values[place];
    };
    refuse(
        "it holds the sizes of populations, since a value is above 1, and a population cannot have "
        "fewer clusters than its sample",
        [&](double, std::size_t place) { return share(place) > 1 + rounding; });
    for (std::size_t place = 0; place < strata_.size(); ++place)
      strata_[place].unsampled = share(place) < 1 - rounding ? 1 - share(place) : 0;
  }

  void settle_lonely_strata(const SurveySample& sample) {
    Fault fault{"strata", "a stratum with one cluster has no variance"};
    Index sampled = 0;
    for (const Stratum& stratum : strata_) {
      if (stratum.lonely()) fault.strata.push_back(stratum.label);
      if (stratum.unsampled > 0) ++sampled;
    }
    lonely_ = std::ssize(fault.strata);
    if (lonely_ == 0 || lonely_strata_ == LonelyStrata::certainty) return;
    if (lonely_strata_ == LonelyStrata::error || sampled == 1 ||
        (lonely_strata_ == LonelyStrata::average && sampled == lonely_))
      throw InvalidArgument(fault);
    if (lonely_strata_ == LonelyStrata::collapse) collapse(sample, fault.strata);
  }

  /// The population of a merged stratum is that of its parts together.
  void collapse(const SurveySample& sample, const std::vector<Index>& lonely) {
    std::vector<double> shares(has_fpc_ ? cluster_.size() : 0);
    for (std::size_t k = 0; k < shares.size(); ++k)
      shares[k] = 1 - stratum_of(cluster_[k]).unsampled;
    number_clusters(sample, collapsed(sample.strata, lonely));
    if (!has_fpc_) return;
    Eigen::ArrayXd of_clusters(clusters());
    for (std::size_t k = 0; k < shares.size(); ++k) of_clusters[cluster_[k]] = shares[k];
    for (Stratum& stratum : strata_) {
      const auto own = of_clusters.segment(stratum.first, stratum.size);
      if (own.minCoeff() > 0) stratum.unsampled = 1 - 1 / own.inverse().mean();
    }
  }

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
    // Files usually come in the order of their design.
    if (!std::is_sorted(found.begin(), found.end())) std::sort(found.begin(), found.end());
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
    // A stratum that was taken whole is nobody's neighbour.
    std::vector<Index> sampled;
    for (const Stratum& stratum : strata_) {
      if (stratum.unsampled > 0) sampled.push_back(stratum.label);
    }
    const auto partner = [&](std::size_t k) {
      if (lonely.size() > 1) return lonely[std::min(k, lonely.size() - 2) / 2 * 2];
      const auto own = std::find(sampled.begin(), sampled.end(), lonely[0]);
      return *(own == sampled.begin() ? own + 1 : own - 1);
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
  std::vector<std::vector<Index>> post_strata_;
  LonelyStrata lonely_strata_;
  bool has_fpc_;
  Index lonely_ = 0;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
