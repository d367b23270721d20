#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/neighbours.hpp>
#include <smallarea/random/stream.hpp>

namespace smallarea {

struct MoranTest {
  double statistic = 0;  ///< Near 0 without spatial correlation, and at most about 1.
  double p_value =
      1;  ///< The share of orders, the observed one included, that give as much or more.
};

/// Moran's I of the areas whose value is finite, with each area's weights scaled to the sum 1, and
/// a permutation test. Nothing if no two of them are neighbours, or if they are all alike.
[[nodiscard]] inline std::optional<MoranTest> moran_test(const CheckedArrayRef& values,
                                                         const Neighbours& neighbours,
                                                         Index permutations = 999,
                                                         std::uint64_t seed = 1) {
  detail::require_size(values.size(), neighbours.areas(), "values", "values");
  detail::require(permutations > 0, "permutations", "at least one is needed");
  const auto used =
      detail::indices_where(values.size(), [&](Index area) { return std::isfinite(values[area]); });
  const auto m = static_cast<double>(used.size());
  std::vector<Neighbours::Pair> pairs = neighbours.row_scaled();
  std::erase_if(pairs, [&](const Neighbours::Pair& one) {
    return !std::isfinite(values[one.area] + values[one.neighbour]);
  });
  double mean = 0;
  for (const Index area : used) mean += values[area] / m;
  Eigen::ArrayXd centred = values - mean;
  double squares = 0;
  for (const Index area : used) squares += centred[area] * centred[area];
  double weights = 0;
  for (const Neighbours::Pair& one : pairs) weights += one.weight;
  if (pairs.empty() || squares <= 1e-24 * m * mean * mean) return std::nullopt;

  const auto statistic = [&] {
    double total = 0;
    for (const auto& [area, neighbour, weight] : pairs)
      total += weight * centred[area] * centred[neighbour];
    return m / weights * total / squares;
  };
  constexpr double tie = 1e-12;
  const double observed = statistic();
  double as_large = 1;
  for (Index trial = 0; trial < permutations; ++trial) {
    // Fisher and Yates's shuffle. One uniform number has the digits for two of its steps.
    const Stream stream = Stream{seed, detail::level::permutation}.advanced(trial);
    double digits = 0;
    for (std::size_t k = 1; k < used.size(); ++k) {
      if (k % 2 == 1) digits = stream.uniform(static_cast<Index>(k), 0);
      double other = 0;
      digits = std::modf(digits * static_cast<double>(k + 1), &other);
      std::swap(centred[used[k]], centred[used[static_cast<std::size_t>(other) % (k + 1)]]);
    }
    as_large += statistic() >= observed - tie ? 1 : 0;
  }
  return MoranTest{observed, as_large / static_cast<double>(permutations + 1)};
}

}  // namespace smallarea
