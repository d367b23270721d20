#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include <smallarea/detail/simd/pack_matrix.hpp>

namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS {

/// Replaces many weighted points by a few that give every polynomial of low degree the same sum.
/// A smooth function is then evaluated at those alone, and a point costs two operations a degree.
class Condenser {
 public:
  static constexpr Index most_nodes = 96;

  /// Calls `visit(weight, node)` for `order` Chebyshev nodes. `order` is even, and all points lie
  /// within `radius` of `centre`.
  template <class Visit>
  void run(const Pack* points, const double* weights, Index count, const Pack& centre,
           const Pack& radius, Index order, const Visit& visit) {
    for (Index k = 0; k < order; ++k) moments_[k] = 0.0;
    const Pack factor = select(radius > 0.0, 1.0 / radius, 0.0);
    Index done = 0;
    for (; done + Index{together} <= count; done += Index{together})
      add<together>(points + done, weights + done, centre, factor, order);
    for (; done < count; ++done) add<1>(points + done, weights + done, centre, factor, order);
    moments_[0] *= 0.5;
    const double* row = cosines(order).data();
    for (Index node = 0; node < order; ++node, row += order) {
      visit(dot(row, moments_.row(0), order) * (2 / static_cast<double>(order)),
            centre + (row[1] * radius));
    }
  }

 private:
  /// Enough recurrences at once to hide the latency of each, and few enough for the registers.
  static constexpr std::size_t together = registers < 4 ? 4 / registers : 1;

  template <std::size_t Count>
  void add(const Pack* points, const double* weights, const Pack& centre, const Pack& factor,
           Index order) {
    std::array<Pack, Count> twice;
    std::array<Pack, Count> even;
    std::array<Pack, Count> odd;
    unrolled<Count>([&](std::size_t j) {
      const Pack x = (points[j] - centre) * factor;
      twice[j] = x + x;
      even[j] = weights[j];
      odd[j] = weights[j] * x;
    });
    Pack* const moments = &moments_[0];
    for (Index k = 0; k < order; k += 2) {
      Pack total = moments[k];
      unrolled<Count>([&](std::size_t j) {
        total += even[j];
        even[j] = (twice[j] * odd[j]) - even[j];
      });
      moments[k] = total;
      total = moments[k + 1];
      unrolled<Count>([&](std::size_t j) {
        total += odd[j];
        odd[j] = (twice[j] * even[j]) - odd[j];
      });
      moments[k + 1] = total;
    }
  }

  /// Each polynomial at each node, node after node.
  const std::vector<double>& cosines(Index order) {
    std::vector<double>& table = cosines_[static_cast<std::size_t>(order)];
    const auto size = static_cast<double>(order);
    for (double node = table.empty() ? 0.5 : size; node < size; ++node) {
      for (double k = 0; k < size; ++k)
        table.push_back(std::cos(std::numbers::pi * k * node / size));
    }
    return table;
  }

  PackMatrix moments_{most_nodes};
  std::array<std::vector<double>, most_nodes + 1> cosines_{};
};

}  // namespace smallarea::detail::simd::inline SMALLAREA_REGISTERS
