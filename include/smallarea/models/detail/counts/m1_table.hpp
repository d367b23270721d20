#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <mutex>
#include <vector>

#include <smallarea/linking/log_normal.hpp>
#include <smallarea/models/detail/lane_design.hpp>
#include <smallarea/policies/detail/area.hpp>

namespace smallarea::detail {

/// M1 of an area that needs an integral over its data, on a lattice of locations and log variances.
/// A node is computed when it is first needed, and the threads share it.
template <class Sampling, class Linking, class Target = Identity>
class M1Lattice {
 public:
  static constexpr double step = 0.5;
  using Key = std::array<Index, 3>;  ///< The area, and the two coordinates in steps.

  explicit M1Lattice(const Densities<Sampling, Linking>& densities) : densities_(&densities) {
    std::map<std::array<double, 2>, Index> first;
    for (Index area = 0; area < densities.design.areas(); ++area) {
      const bool sampled = densities.sampling.sampled(area);
      const double size = sampled ? size_of(area) : 0;
      const std::array kind{scalable && sampled ? 1 : size, densities.extra_variance(area)};
      places_.push_back(
          {first.try_emplace(kind, area).first->second, scalable && sampled ? std::log(size) : 0});
    }
  }

  /// The area whose nodes serve this one too, and the log of what makes its values free of units.
  struct Place {
    Index alike;
    double shift;
  };
  [[nodiscard]] const Place& place(Index area) const {
    return places_[static_cast<std::size_t>(area)];
  }

  [[nodiscard]] double exact(Index area, double location, double variance) const {
    const Target target{};
    return Area(*densities_, target, area, location, variance).m1();
  }

  /// The log of M1 over the variance, free of units.
  [[nodiscard]] double at(const Key& key) const {
    std::unique_lock lock(mutex_);
    if (const auto found = nodes_.find(key); found != nodes_.end()) return found->second;
    lock.unlock();
    const double shift = place(key[0]).shift;
    const double variance = std::exp(step * static_cast<double>(key[2]));
    const double m1 = exact(key[0], (step * static_cast<double>(key[1])) - shift, variance);
    lock.lock();
    return nodes_[key] = std::log(m1 / variance) + (2 * shift);
  }

 private:
  /// Under a log link, a change of units turns one area into another.
  static constexpr bool scalable = std::same_as<Linking, LogNormal>;

  /// The trials, the exposure, or the reciprocal of the standard error.
  [[nodiscard]] double size_of(Index area) const {
    if constexpr (Counting<Sampling>) {
      return densities_->sampling.size(area);
    } else {
      return 1 / std::sqrt(densities_->sampling.variance()[area]);
    }
  }

  const Densities<Sampling, Linking>* densities_;
  std::vector<Place> places_;
  mutable std::mutex mutex_;
  mutable std::map<Key, double> nodes_;
};

/// One thread's interpolation between six nodes each way, which is good to about 1e-4.
template <class Sampling, class Linking, class Target = Identity>
class M1Table {
  using Lattice = M1Lattice<Sampling, Linking, Target>;

 public:
  M1Table(const LaneDesign& layout, const Lattice& lattice)
      : layout_(&layout), lattice_(&lattice), packed_(layout.size()) {}

  void operator()(const LaneParameters<AreaParameters>& parameters, LaneMask wanted,
                  LaneArray& m1) {
    layout_->pack(parameters, packed_);
    for (Index area = 0; area < layout_->areas(); ++area) {
      auto values = simd::unpack(layout_->location(packed_, area));
      for_each_lane(wanted, [&](std::size_t lane) {
        values[lane] = interpolate(area, values[lane], parameters[lane]->area_variance);
      });
      simd::store(m1, area, simd::load(values.data()));
    }
  }

 private:
  static constexpr std::size_t side = 6;
  using Cell = std::array<double, side * side>;

  double interpolate(Index area, double location, double variance) {
    const auto [alike, shift] = lattice_->place(area);
    const double x = (location + shift) / Lattice::step;
    const double y = std::log(variance) / Lattice::step;
    // A larger variance bends the surface too much. NaN and 0 go this way too.
    if (const bool usual = variance > 1e-12 && variance < 4 && std::abs(x) < 60; !usual)
      return lattice_->exact(area, location, variance);
    const typename Lattice::Key key{alike, static_cast<Index>(std::floor(x)) - 2,
                                    static_cast<Index>(std::floor(y)) - 2};
    auto cell = cells_.find(key);
    if (cell == cells_.end()) cell = cells_.emplace(key, nodes_from(key)).first;
    const auto across = weights(x - static_cast<double>(key[1]));
    const auto up = weights(y - static_cast<double>(key[2]));
    double total = 0;
    for (std::size_t k = 0; k < side * side; ++k)
      total += across[k / side] * up[k % side] * cell->second[k];
    // Far out, a node's M1 may be 0 to the last bit.
    if (!std::isfinite(total)) return lattice_->exact(area, location, variance);
    return variance * std::exp(total - (2 * shift));
  }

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

  const LaneDesign* layout_;
  const Lattice* lattice_;
  PackedParameters packed_;
  std::map<typename Lattice::Key, Cell> cells_;
};

}  // namespace smallarea::detail
