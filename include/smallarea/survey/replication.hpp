#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/random/stream.hpp>
#include <smallarea/survey/design.hpp>
#include <smallarea/survey/detail/hadamard.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// A set of replicates of a survey. The variance is the sum over them of `scale` times the squared
/// deviation from the full sample's estimate. It may refer to the design and to its method.
struct Replication {
  Index count = 0;
  /// A replicate treats the records of a group alike. Most methods' groups are the clusters.
  std::vector<Index> group_of{};
  Index groups = 0;
  /// Writes a replicate's factor for each group's weights, and returns its scale.
  std::function<double(Index replicate, Eigen::ArrayXd& factors)> factors{};
  bool whole_weights = false;     ///< The factors replace the weights.
  bool random = false;            ///< The variance has a Monte Carlo error.
  bool deletes_clusters = false;  ///< It is `ClusterJackknife`'s, for which areas have a short cut.
};

namespace detail {

inline void refuse_adjusted_strata(const SurveyDesign& design) {
  require(design.adjusted_strata() == 0, "lonely_strata",
          "only the jackknife of the clusters can adjust for a stratum with one cluster; use that, "
          "or average or collapse such strata");
}

/// For replicates that know nothing of the design's strata.
inline void refuse_stratum_corrections(const SurveyDesign& design) {
  refuse_adjusted_strata(design);
  require(design.inflation() == 1, "lonely_strata",
          "replicates that come with the records have no strata to average over");
  require(!design.has_fpc(), "fpc",
          "replicates that come with the records take no correction by stratum; put it in their "
          "scales");
}

/// The factor of the other strata's weights when the jackknife deletes a whole stratum.
inline double gain_without_stratum(const SurveyDesign& design) {
  const auto count = static_cast<double>(design.strata().size());
  return count / (count - 1);
}

}  // namespace detail

/// Deletes each cluster in turn, and gives its weight to the rest of its stratum.
struct ClusterJackknife {
  [[nodiscard]] static Replication of(const SurveyDesign& design) {
    const auto factors = [&design](Index cluster, Eigen::ArrayXd& values) {
      const auto& stratum = design.stratum_of(cluster);
      const auto n = static_cast<double>(stratum.size);
      values.setOnes(design.clusters());
      if (stratum.lonely() && design.adjusted_strata() > 0) {
        values *= detail::gain_without_stratum(design);
        values[cluster] = 0;
        return 1 / detail::gain_without_stratum(design);
      }
      if (stratum.size == 1 || stratum.unsampled == 0) return 0.0;
      values.segment(stratum.first, stratum.size) = n / (n - 1);
      values[cluster] = 0;
      return design.inflation() * stratum.unsampled * (n - 1) / n;
    };
    return {.count = design.clusters(),
            .group_of = design.cluster_of(),
            .groups = design.clusters(),
            .factors = factors,
            .deletes_clusters = true};
  }
};

/// Balanced repeated replication: half-samples in full orthogonal balance, for strata of two
/// clusters.
struct BalancedReplication {
  double fay = 0;  ///< The factor of the half that is left out. Above 0, no area can vanish.

  [[nodiscard]] Replication of(const SurveyDesign& design) const {
    detail::require(fay >= 0 && fay < 1, "fay", "it must be at least 0, and below 1");
    detail::refuse_adjusted_strata(design);
    Fault fault{"strata",
                "balanced repeated replication needs two clusters in each stratum; use the "
                "jackknife or the bootstrap"};
    std::vector<SurveyDesign::Stratum> pairs;
    for (const auto& stratum : design.strata()) {
      if (stratum.unsampled == 0) continue;
      if (stratum.size > 2) fault.strata.push_back(stratum.label);
      if (stratum.size == 2) pairs.push_back(stratum);
    }
    if (!fault.strata.empty()) throw InvalidArgument(fault);
    const detail::Hadamard signs(std::ssize(pairs) + 1);
    const auto factors = [pairs, signs, swing = 1 - fay, clusters = design.clusters(),
                          inflation = design.inflation()](Index replicate, Eigen::ArrayXd& values) {
      values.setOnes(clusters);
      for (Index column = 1; const auto& pair : pairs) {
        const double change = swing * std::sqrt(pair.unsampled) * signs(replicate, column++);
        values[pair.first] += change;
        values[pair.first + 1] -= change;
      }
      return inflation / (static_cast<double>(signs.order()) * swing * swing);
    };
    return {signs.order(), design.cluster_of(), design.clusters(), factors};
  }
};

/// Rao and Wu (1988): draws one cluster fewer than a stratum has, with replacement, and rescales.
struct RaoWuBootstrap {
  Index replicates = 500;
  std::uint64_t seed = 1;

  [[nodiscard]] Replication of(const SurveyDesign& design) const {
    detail::require(replicates >= 2 && replicates <= 1'000'000'000, "replicates",
                    "between 2 and 1,000,000,000 are needed");
    detail::refuse_adjusted_strata(design);
    const auto factors = [&design, *this](Index replicate, Eigen::ArrayXd& values) {
      const Stream stream = Stream{seed, detail::level::survey}.advanced(replicate);
      values.setZero(design.clusters());
      for (Index number = 0; const auto& [label, first, size, unsampled] : design.strata()) {
        const auto n = static_cast<double>(size);
        if (size == 1) values[first] = 1;
        for (Index k = 0; k < size - 1; ++k)
          values[first + std::min(static_cast<Index>(n * stream.uniform(number, k)), size - 1)] +=
              n / (n - 1);
        if (unsampled < 1)
          values.segment(first, size) =
              1 + std::sqrt(unsampled) * (values.segment(first, size) - 1);
        ++number;
      }
      return design.inflation() / static_cast<double>(replicates);
    };
    return {.count = replicates,
            .group_of = design.cluster_of(),
            .groups = design.clusters(),
            .factors = factors,
            .random = true};
  }
};

/// Replicate weights that came with the records. They may be negative, as calibrated ones can be.
struct ReplicateWeights {
  ColumnMatrix weights{};  ///< A column for each replicate: whole weights, and not factors.
  double scale = 0;  ///< For R of them: 1/R for a bootstrap, 1/(R (1 - fay)^2) for BRR, (R - 1)/R
                     ///< for a jackknife, 4/R for successive differences.
  /// In place of `scale`: one for each replicate, as a stratified jackknife needs.
  Eigen::ArrayXd scales{};

  /// Whether some replicate leaves over half the weights as they are. A jackknife that does so has
  /// strata, and (R - 1)/R is not its scale.
  [[nodiscard]] bool look_stratified(const SurveyDesign& design) const {
    // Files often hold weights in single precision.
    constexpr double rounding = 2e-7;
    detail::require_size(weights.rows(), design.records(), "replicate_weights", "rows");
    const Eigen::ArrayXd& full = design.weights();
    const Index weighted = (full > 0).count();
    for (Index replicate = 0; replicate < weights.cols(); ++replicate) {
      if (2 * ((weights.col(replicate).array() - full).abs() < rounding * full).count() > weighted)
        return true;
    }
    return false;
  }

  [[nodiscard]] Replication of(const SurveyDesign& design) const {
    detail::require_size(weights.rows(), design.records(), "replicate_weights", "rows");
    detail::require(weights.cols() >= 2, "replicate_weights", "at least two replicates are needed");
    detail::refuse_stratum_corrections(design);
    if (scales.size() == 0) {
      detail::require(scale > 0 && std::isfinite(scale), "replicate_scale",
                      "it must be a positive number");
    } else {
      detail::require(scale == 0, "replicate_scale", "give one scale or a list, and not both");
      detail::require_size(scales.size(), weights.cols(), "replicate_scale", "values");
      detail::require(scales.allFinite() && scales.minCoeff() >= 0 && scales.maxCoeff() > 0,
                      "replicate_scale", "the scales must be finite, not negative, and not all 0");
    }
    Fault fault{"replicate_weights", "a weight must be a finite number"};
    if (!weights.allFinite()) {
      fault.records = detail::indices_where(weights.rows(),
                                            [&](Index k) { return !weights.row(k).allFinite(); });
      throw InvalidArgument(fault);
    }
    // Over the replicates, a record's weight averages about its own, and a factor about 1.
    const Eigen::ArrayXd mean = weights.rowwise().mean();
    const double ratio = mean.sum() / design.weights().sum();
    detail::require(ratio > 1.0 / 3 && ratio < 3 &&
                        2 * (mean - 1).abs().sum() >= (mean - design.weights()).abs().sum(),
                    "replicate_weights",
                    "they do not average to the full sample's weights; if they are factors, "
                    "multiply them by those");
    const auto factors = [this](Index replicate, Eigen::ArrayXd& values) {
      values = weights.col(replicate);
      return scales.size() == 0 ? scale : scales[replicate];
    };
    return {weights.cols(), detail::indices_where(design.records(), [](Index) { return true; }),
            design.records(), factors, true};
  }
};

/// Mahalanobis's interpenetrating subsamples: independent samples of one design, each of which
/// estimates the whole.
struct Subsamples {
  std::vector<Index> subsample{};  ///< Of each record, counted from 0.

  [[nodiscard]] Replication of(const SurveyDesign& design) const {
    detail::require_size(std::ssize(subsample), design.records(), "subsamples", "values");
    detail::refuse_stratum_corrections(design);
    std::vector<Index> labels = subsample;
    std::sort(labels.begin(), labels.end());
    const Index count = std::unique(labels.begin(), labels.end()) - labels.begin();
    detail::require(
        count >= 2 && labels[0] == 0 && labels[static_cast<std::size_t>(count - 1)] == count - 1,
        "subsamples", "there must be at least two, numbered from 0 without a gap");
    const auto factors = [count](Index replicate, Eigen::ArrayXd& values) {
      values.setZero(count);
      const double k = values[replicate] = static_cast<double>(count);
      return 1 / (k * (k - 1));
    };
    return {count, subsample, count, factors};
  }
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
