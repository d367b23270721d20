#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <mutex>
#include <vector>

#include <smallarea/policies/detail/area.hpp>
#include <smallarea/sampling/poisson.hpp>

namespace smallarea::detail {

/// M1 of an area that needs an integral over its data, on a lattice of locations and log variances.
/// A node is computed when it is first needed, and the threads share it.
template <class Sampling, class Linking>
class M1Lattice {
 public:
  static constexpr double step = 0.5;
  using Key = std::array<Index, 3>;  ///< The area, and the two coordinates in steps.

  explicit M1Lattice(const Densities<Sampling, Linking>& densities)
      : densities_(&densities), alike_(static_cast<std::size_t>(densities.design.areas())) {
    std::map<double, Index> first;
    for (const Index area : densities.design.sampled()) {
      const double size = std::same_as<Sampling, Poisson> ? 1 : densities.sampling.size(area);
      alike_[static_cast<std::size_t>(area)] = first.try_emplace(size, area).first->second;
    }
  }

  /// The area whose nodes serve this one too: one with the same trials or, once the rate is
  /// rescaled, with any exposure.
  [[nodiscard]] Index alike(Index area) const { return alike_[static_cast<std::size_t>(area)]; }

  /// The log of M1 over the variance.
  [[nodiscard]] double at(const Key& key) const {
    std::unique_lock lock(mutex_);
    if (const auto found = nodes_.find(key); found != nodes_.end()) return found->second;
    lock.unlock();
    const double variance = std::exp(step * static_cast<double>(key[2]));
    const Identity target;
    const double value = std::log(
        Area(*densities_, target, key[0], step * static_cast<double>(key[1]), variance).m1() /
        variance);
    lock.lock();
    return nodes_[key] = value;
  }

 private:
  const Densities<Sampling, Linking>* densities_;
  std::vector<Index> alike_;
  mutable std::mutex mutex_;
  mutable std::map<Key, double> nodes_;
};

/// One thread's interpolation between six nodes each way, which is good to about 1e-4.
template <class Sampling, class Linking>
class M1Table {
  using Lattice = M1Lattice<Sampling, Linking>;

 public:
  M1Table(const Densities<Sampling, Linking>& densities, const Lattice& lattice)
      : densities_(&densities), lattice_(&lattice) {}

  double operator()(Index area, double location, double variance) {
    const Index alike = lattice_->alike(area);
    const double ratio = densities_->sampling.size(area) / densities_->sampling.size(alike);
    const double x = (location + std::log(ratio)) / Lattice::step;
    const double y = std::log(variance) / Lattice::step;
    // A larger variance bends the surface too much. NaN and 0 go this way too.
    if (const bool usual = variance > 1e-12 && variance < 4 && std::abs(x) < 1000; !usual)
      return Area(*densities_, Identity{}, area, location, variance).m1();
    const typename Lattice::Key key{alike, static_cast<Index>(std::floor(x)) - 2,
                                    static_cast<Index>(std::floor(y)) - 2};
    auto cell = cells_.find(key);
    if (cell == cells_.end()) cell = cells_.emplace(key, nodes_from(key)).first;
    const auto across = weights(x - static_cast<double>(key[1]));
    const auto up = weights(y - static_cast<double>(key[2]));
    double total = 0;
    for (std::size_t k = 0; k < side * side; ++k)
      total += across[k / side] * up[k % side] * cell->second[k];
    return variance * std::exp(total) / (ratio * ratio);
  }

 private:
  static constexpr std::size_t side = 6;
  using Cell = std::array<double, side * side>;

  [[nodiscard]] Cell nodes_from(const typename Lattice::Key& key) const {
    Cell cell{};
    for (std::size_t k = 0; k < cell.size(); ++k)
      cell[k] = lattice_->at(
          {key[0], key[1] + static_cast<Index>(k / side), key[2] + static_cast<Index>(k % side)});
    return cell;
  }

  /// Lagrange's, for the nodes 0 to 5.
  static std::array<double, side> weights(double x) {
    std::array<double, side> all{-1.0 / 120, 1.0 / 24, -1.0 / 12, 1.0 / 12, -1.0 / 24, 1.0 / 120};
    for (std::size_t k = 0; k < side * side; ++k)
      all[k / side] *= k / side == k % side ? 1 : x - static_cast<double>(k % side);
    return all;
  }

  const Densities<Sampling, Linking>* densities_;
  const Lattice* lattice_;
  std::map<typename Lattice::Key, Cell> cells_;
};

}  // namespace smallarea::detail
