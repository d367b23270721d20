#pragma once

#include <array>
#include <cmath>
#include <string>
#include <vector>

#include <smallarea/survey/direct_estimates.hpp>

#include "support/units.hpp"

namespace test {

/// Areas of six sizes, several of each, in 8 strata of two clusters or without clusters. The values
/// have a variance of 1 within an area's cells and, with clusters, of 0.5 between them.
struct SmallAreas {
  static constexpr std::array<Index, 6> sizes{1, 2, 3, 5, 10, 30};
  static constexpr Index copies = 12;
  static constexpr Index count = copies * Index{sizes.size()};

  bool clustered = false;
  std::vector<Index> area{};
  std::vector<Index> cluster{};
  ArrayXd weights{};
  ArrayXd denominators{};

  SmallAreas(bool with_clusters, bool unequal) : clustered(with_clusters) {
    const sa::Stream stream{7};
    for (Index one = 0; one < count; ++one) {
      for (Index k = 0; k < sizes[static_cast<std::size_t>(one % 6)]; ++k) {
        // The cells are of uneven sizes, and some areas of two or three records have only one.
        const bool stays = k > 0 && stream.uniform(one, 2 * k) < 0.5;
        const auto drawn = static_cast<Index>(16 * stream.uniform(one, 2 * k + 1));
        cluster.push_back(stays ? cluster.back() : drawn);
        area.push_back(one);
      }
    }
    const auto spread = [&](Index slot) {
      return sa::detail::tabulate(
          records(), [&](Index k) { return std::exp(2 * stream.uniform(count + k, slot)); });
    };
    weights = unequal ? spread(0) : ArrayXd::Ones(records());
    denominators = spread(1);
  }

  [[nodiscard]] Index records() const { return std::ssize(area); }

  /// Without clusters, half-samples need strata of two records.
  [[nodiscard]] sa::SurveyDesign design(bool pairs) const {
    sa::SurveySample sample{weights};
    for (Index k = 0; k < records() && (clustered || pairs); ++k)
      sample.strata.push_back(clustered ? cluster[static_cast<std::size_t>(k)] / 2
                                        : k % (records() / 2));
    if (clustered) sample.clusters = cluster;
    return sa::SurveyDesign{sample};
  }

  [[nodiscard]] ArrayXd errors(std::uint32_t draw) const {
    const sa::Stream stream{8, 1, draw};
    return sa::detail::tabulate(records(), [&](Index k) {
      const auto at = static_cast<std::size_t>(k);
      return stream.normal(count + k, 0) +
             (clustered ? std::sqrt(0.5) * stream.normal(area[at], cluster[at]) : 0);
    });
  }

  /// The variance of each area's mean of the errors under these weights, pair by pair.
  [[nodiscard]] ArrayXd true_variance(const ArrayXd& w) const {
    ArrayXd sums = ArrayXd::Zero(count);
    ArrayXd variance = sums;
    for (Index j = 0; j < records(); ++j) {
      const auto a = static_cast<std::size_t>(j);
      sums[area[a]] += w[j];
      variance[area[a]] += w[j] * w[j];
      for (Index k = 0; k < records() && clustered; ++k) {
        const auto b = static_cast<std::size_t>(k);
        if (area[a] == area[b] && cluster[a] == cluster[b]) variance[area[a]] += 0.5 * w[j] * w[k];
      }
    }
    return variance / sums.square();
  }

  /// Calls `work(name, design, method)` for every method.
  template <class Work>
  void for_each_method(const Work& work) const {
    const sa::SurveyDesign plain = design(false);
    const sa::SurveyDesign pairs = design(true);
    work("jackknife", plain, sa::ClusterJackknife{});
    work("brr", pairs, sa::BalancedReplication{});
    work("fay", pairs, sa::BalancedReplication{0.5});
    work("bootstrap", plain, sa::RaoWuBootstrap{30});
    sa::Subsamples subsamples;
    for (const Index one : plain.cluster_of()) subsamples.subsample.push_back(one % 4);
    work("subsamples", plain, subsamples);
    // The file has no column of clusters.
    work("replicate weights", sa::SurveyDesign{{weights}}, listed(plain));
  }

  /// A bootstrap's weights, as a file would hold them.
  [[nodiscard]] sa::ReplicateWeights listed(const sa::SurveyDesign& from) const {
    const sa::Replication replication = sa::RaoWuBootstrap{30}.of(from);
    sa::ReplicateWeights given{Eigen::MatrixXd(records(), 30), 1.0 / 30};
    ArrayXd factors;
    for (Index replicate = 0; replicate < 30; ++replicate) {
      replication.factors(replicate, factors);
      given.weights.col(replicate) = weights * factors(from.cluster_of());
    }
    return given;
  }
};

/// Over simulations, `ratios(draw)` must average 1 in the areas of each size.
template <class Ratios>
testing::AssertionResult unbiased_at_every_size(std::uint32_t draws, const Ratios& ratios) {
  ArrayXd sum = ArrayXd::Zero(6);
  ArrayXd squares = sum;
  for (std::uint32_t draw = 0; draw < draws; ++draw) {
    const ArrayXd all = ratios(draw);
    const ArrayXd by_size = all.reshaped(6, all.size() / 6).rowwise().mean();
    sum += by_size;
    squares += by_size.square();
  }
  const ArrayXd mean = sum / draws;
  return within(mean, ArrayXd::Ones(6),
                4.5 * ((squares / draws - mean.square()) / (draws - 1)).sqrt());
}

}  // namespace test
