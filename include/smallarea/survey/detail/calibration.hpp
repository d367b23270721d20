#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <smallarea/core/error.hpp>
#include <smallarea/survey/design.hpp>
#include <smallarea/survey/replication.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Numbers the distinct pairs of two labels from 0, in the order in which they first appear.
struct Crossing {
  Crossing(const std::vector<Index>& left, const std::vector<Index>& right) {
    std::map<std::pair<Index, Index>, Index> numbers;
    for (std::size_t k = 0; k < left.size(); ++k) {
      const auto [entry, is_new] = numbers.try_emplace({left[k], right[k]}, size());
      if (is_new) first.push_back(k);
      number_of.push_back(entry->second);
    }
  }

  [[nodiscard]] Index size() const { return std::ssize(first); }

  std::vector<Index> number_of;    ///< For each record.
  std::vector<std::size_t> first;  ///< Each pair's first record.
};

/// Deming and Stephan's (1940) raking to the full sample's sums of weights. With one variable it is
/// post-stratification. A cell holds the records that agree in every variable.
class Raking {
 public:
  explicit Raking(const SurveyDesign& design)
      : cells_(design.post_strata().front(), design.post_strata().front()) {
    for (const auto& labels : design.post_strata()) cells_ = {cells_.number_of, labels};
    for (const auto& labels : design.post_strata()) {
      const Crossing levels(labels, labels);
      Margin margin{{}, levels.first, Eigen::ArrayXd::Zero(levels.size())};
      for (const std::size_t record : cells_.first)
        margin.level_of.push_back(levels.number_of[record]);
      for (Index k = 0; const Index level : levels.number_of)
        margin.totals[level] += design.weights()[k++];
      margins_.push_back(std::move(margin));
    }
  }

  [[nodiscard]] const Crossing& cells() const { return cells_; }

  /// What to multiply each cell by, for a replicate in which the cells have these weights.
  [[nodiscard]] Eigen::ArrayXd factors(const Eigen::ArrayXd& weights) const {
    // Below the deviations that count as rounding, so that a known total keeps no variance.
    constexpr double tolerance = 1e-13;
    constexpr int most_sweeps = 10'000;
    Eigen::ArrayXd found = Eigen::ArrayXd::Ones(cells_.size());
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      double change = 0;
      for (std::size_t variable = 0; variable < margins_.size(); ++variable)
        change = std::max(change, match(variable, weights, found));
      if (margins_.size() == 1 || change < tolerance) return found;
    }
    throw InvalidArgument({"post_strata",
                           "no weights of one of the replicates meet all the known totals; merge "
                           "the smallest post-strata, or rake to fewer variables"});
  }

 private:
  struct Margin {
    std::vector<Index> level_of;     ///< For each cell.
    std::vector<std::size_t> first;  ///< Each level's first record.
    Eigen::ArrayXd totals;
  };

  /// Meets one variable's totals, and returns the largest relative change.
  double match(std::size_t variable, const Eigen::ArrayXd& weights, Eigen::ArrayXd& found) const {
    const Margin& margin = margins_[variable];
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(margin.totals.size());
    for (Index cell = 0; cell < found.size(); ++cell)
      sums[margin.level_of[static_cast<std::size_t>(cell)]] += weights[cell] * found[cell];
    double change = 0;
    for (Index level = 0; level < sums.size(); ++level) {
      if (margin.totals[level] > 0 && sums[level] <= 0) {
        throw InvalidArgument(
            {.argument = "post_strata[" + std::to_string(variable) + "]",
             .cause = "a replicate leaves a post-stratum without weight, so it cannot be "
                      "calibrated; merge this one with another",
             .records = {static_cast<Index>(margin.first[static_cast<std::size_t>(level)])}});
      }
      sums[level] = margin.totals[level] > 0 ? margin.totals[level] / sums[level] : 1;
      change = std::max(change, std::abs(sums[level] - 1));
    }
    for (Index cell = 0; cell < found.size(); ++cell)
      found[cell] *= sums[margin.level_of[static_cast<std::size_t>(cell)]];
    return change;
  }

  Crossing cells_;
  std::vector<Margin> margins_;
};

/// The same replicates, each calibrated to the design's post-strata, which must exist. The groups
/// are the parts of the old ones within the cells.
inline Replication calibrated(const SurveyDesign& design, Replication replication) {
  struct Parts {
    Raking raking;
    std::vector<Index> group{};
    std::vector<Index> cell{};
    Eigen::ArrayXd weight{};
  };
  const auto parts = std::make_shared<Parts>(Parts{Raking(design)});
  const std::vector<Index>& cell_of = parts->raking.cells().number_of;
  Crossing crossing(replication.group_of, cell_of);
  for (const std::size_t record : crossing.first) {
    parts->group.push_back(replication.group_of[record]);
    parts->cell.push_back(cell_of[record]);
  }
  parts->weight.setZero(crossing.size());
  for (Index k = 0; k < design.records(); ++k) {
    parts->weight[crossing.number_of[static_cast<std::size_t>(k)]] +=
        replication.whole_weights ? 1 : design.weights()[k];
  }
  replication.factors = [parts, plain = replication.factors](Index replicate,
                                                             Eigen::ArrayXd& values) {
    Eigen::ArrayXd before;
    const double scale = plain(replicate, before);
    values.resize(parts->weight.size());
    Eigen::ArrayXd weights = Eigen::ArrayXd::Zero(parts->raking.cells().size());
    for (Index k = 0; k < values.size(); ++k) {
      const auto at = static_cast<std::size_t>(k);
      values[k] = before[parts->group[at]];
      weights[parts->cell[at]] += values[k] * parts->weight[k];
    }
    if (scale == 0) return scale;
    const Eigen::ArrayXd factors = parts->raking.factors(weights);
    for (Index k = 0; k < values.size(); ++k)
      values[k] *= factors[parts->cell[static_cast<std::size_t>(k)]];
    return scale;
  };
  replication.groups = crossing.size();
  replication.group_of = std::move(crossing.number_of);
  return replication;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
