#pragma once

#include <algorithm>
#include <cmath>
#include <functional>

#include <smallarea/core/types.hpp>
#include <smallarea/policies/detail/integrate.hpp>

namespace smallarea::detail {

using DataTerm = std::function<double(double)>;

/// The integral of a term that is never negative, and has its mass around `bulk`.
inline double integrate_over_data(const DataTerm& term, Landmark bulk, Range domain = {}) {
  const auto integrand = [&](const simd::Pack& data) {
    return Weighted{simd::map([&](double y) { return std::log(term(y)); }, data), 0.0};
  };
  return std::exp(Quadrature::integrate(integrand, 2, bulk, bulk, 0, domain).log_total);
}

/// The sum of such a term over the counts from 0 to `largest`, which may be infinite.
///
/// Counts near either end are added one by one. Between them the term is smooth on the scale of one
/// count, and is defined for real counts, so its sum is an integral with the Euler-Maclaurin end
/// corrections. A million trials then cost no more than a few hundred.
inline double sum_over_counts(const DataTerm& term, Landmark bulk, double largest) {
  // The counts at each end. Beyond them a term is smooth enough for two end corrections.
  constexpr double end_zone = 48;
  // A smaller share of the central term does not change the sum.
  constexpr double rounding = 1e-15;
  const double centre = std::clamp(std::round(bulk.at), 0.0, largest);
  const double negligible = rounding * term(centre);
  const auto add_up = [&](double low, double high) {
    const double start = std::clamp(centre, low, high);
    double total = 0;
    for (const double step : {1.0, -1.0}) {
      for (double y = step > 0 ? start : start - 1; y >= low && y <= high; y += step) {
        const double value = term(y);
        total += value;
        if (!(value > negligible)) break;
      }
    }
    return total;
  };
  if (largest < 4 * end_zone) return add_up(0, largest);

  const auto end = [&](double low, double high, double edge, double inward) {
    const auto at = [&](double offset) { return term(edge + (inward * offset)); };
    const double first = at(0.5) - at(-0.5);
    const double third = at(1.5) - at(-1.5) - (3 * first);
    return add_up(low, high) + (first / 24) - (17 * third / 5760);
  };
  const Range middle{end_zone - 0.5, largest - end_zone + 0.5};
  double total = end(0, end_zone - 1, middle.lower, 1);
  if (std::isfinite(largest)) total += end(largest - end_zone + 1, largest, middle.upper, -1);
  if (term(std::clamp(centre, middle.lower, middle.upper)) > negligible) {
    total += integrate_over_data(term, bulk, middle);
  }
  return total;
}

}  // namespace smallarea::detail
