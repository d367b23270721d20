#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <vector>

#include <smallarea/core/error.hpp>

namespace smallarea {

struct Selection {
  std::vector<bool> kept{};  ///< For each term.
  double criterion = 0;
  Index fits = 0;
};

/// Starts from all the terms, and drops or adds the one that lowers the criterion most, until none
/// does.
///
/// `criterion(kept)` is the AIC or BIC of a fit by maximum likelihood, always to the same areas. It
/// may be infinite for a set that cannot be fitted.
[[nodiscard]] inline Selection stepwise(
    Index terms, const std::function<double(const std::vector<bool>&)>& criterion) {
  std::map<std::vector<bool>, double> known;
  const auto value = [&](const std::vector<bool>& kept) {
    const auto found = known.find(kept);
    return found != known.end() ? found->second
                                : known.emplace(kept, criterion(kept)).first->second;
  };
  Selection best{std::vector<bool>(static_cast<std::size_t>(terms), true)};
  best.criterion = value(best.kept);
  for (std::vector<bool> from; from != best.kept;) {
    from = best.kept;
    for (std::size_t term = 0; term < from.size(); ++term) {
      std::vector<bool> other = from;
      other[term].flip();
      if (value(other) < best.criterion) best = {other, value(other)};
    }
  }
  best.fits = std::ssize(known);
  return best;
}

}  // namespace smallarea
