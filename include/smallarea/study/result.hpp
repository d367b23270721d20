#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// A figure from a simulation, with its Monte Carlo standard error.
struct Measured {
  double value = 0;
  double monte_carlo_se = 0;
};

/// How an engine does for one target, or on average over several. Ratios are fractions.
template <class Number>
struct Measures {
  Number true_mspe;
  Number mean_mspe;      ///< The engine's mean result.
  Number relative_bias;  ///< The mean result over the true MSPE, less 1.
  Number cv;             ///< The standard deviation of the result, over the true MSPE.
  Number relative_rmse;  ///< Its root mean squared error, over the true MSPE.
  Number coverage;       ///< Of the prediction interval.
  Number mean_width;
};

using Figures = Measures<double>;
using Performance = Measures<Measured>;

/// An engine's place in a study.
struct EngineRank {
  std::size_t engine = 0;
  Measured absolute_bias;  ///< The mean over the targets of the absolute relative bias.
  Measured lead;           ///< By how much that of the next engine is larger. Zero for the last.
  bool tied = false;       ///< The lead is within two standard errors, so it may be noise.
};

namespace detail {

/// What a study adds up, in one flat array: counts first, then a run of one sum for each target.
struct StudyLayout {
  Index targets = 0;
  Index engines = 0;

  /// The first two are of the simulations for the truth. `offered` counts those that reached the
  /// engines.
  enum Count : std::uint8_t { fitted, at_boundary, offered, counts };
  enum Sum : std::uint8_t { value, square, covered, width, sums_each };

  /// The simulations in which an engine gave a result.
  [[nodiscard]] static Index runs(Index engine) { return counts + engine; }
  [[nodiscard]] Index squared_error() const { return counts + engines; }
  [[nodiscard]] Index start(Index engine, Sum sum) const {
    return squared_error() + (targets * (1 + engine * sums_each + sum));
  }
  [[nodiscard]] Index size() const { return start(engines, value); }
};

}  // namespace detail

/// What a simulation study found.
///
/// The simulations fall into up to 40 groups, and every standard error comes from leaving out one
/// group at a time. So those of averages and of differences allow for the data that they share.
class StudyResult {
  using Layout = detail::StudyLayout;

 public:
  /// Each column of `groups` holds one group's sums.
  StudyResult(std::vector<std::string> engines, detail::StudyLayout layout, ColumnArray groups)
      : engines_(std::move(engines)),
        layout_(layout),
        groups_(std::move(groups)),
        total_(Eigen::ArrayXd::Zero(groups_.rows())) {
    for (Index group = 0; group < groups_.cols(); ++group) total_ += groups_.col(group);
  }

  [[nodiscard]] const std::vector<std::string>& engines() const { return engines_; }
  [[nodiscard]] Index targets() const { return layout_.targets; }

  /// Whether every prediction of the target was right, as for a census. Its ratios are then given
  /// as 0, and averages and the ranking leave it out.
  [[nodiscard]] bool exact(Index target) const {
    detail::require(target >= 0 && target < targets(), "target", "the study has no such target");
    return total_[layout_.squared_error() + target] == 0;
  }

  /// The simulations in which the engine gave a result. In the others it or the fit failed.
  [[nodiscard]] Index simulations(std::size_t engine) const {
    return static_cast<Index>(total_[Layout::runs(checked(engine))]);
  }

  /// Gives the figures of an engine and a target, from all the simulations or from all but one
  /// group.
  class Lookup {
   public:
    [[nodiscard]] Figures operator()(std::size_t engine, Index target) const {
      const Index column = study_->checked(engine);
      const bool exact = study_->exact(target);
      const double runs = sum(Layout::runs(column));
      const auto mean_of = [&](Layout::Sum which) {
        return sum(study_->layout_.start(column, which) + target) / runs;
      };
      const double truth = sum(study_->layout_.squared_error() + target) / sum(Layout::fitted);
      const double mean = mean_of(Layout::value);
      const double bias = exact ? 0 : (mean / truth) - 1;
      const double spread =
          exact ? 0 : std::sqrt(std::max(mean_of(Layout::square) - (mean * mean), 0.0)) / truth;
      return {truth,
              mean,
              bias,
              spread * std::sqrt(runs / (runs - 1)),
              std::sqrt((spread * spread) + (bias * bias)),
              mean_of(Layout::covered),
              mean_of(Layout::width)};
    }

   private:
    friend StudyResult;
    Lookup(const StudyResult& study, Index without) : study_(&study), without_(without) {}

    [[nodiscard]] double sum(Index k) const {
      return study_->total_[k] - (without_ < 0 ? 0 : study_->groups_(k, without_));
    }

    const StudyResult* study_;
    Index without_;
  };

  /// Any function of the figures, such as a median over the areas, with its standard error.
  [[nodiscard]] Measured measure(const std::function<double(const Lookup&)>& statistic) const {
    const double value = statistic({*this, -1});
    const auto groups = static_cast<double>(groups_.cols());
    double squares = 0;
    for (Index group = 0; group < groups_.cols(); ++group)
      squares += std::pow(statistic({*this, group}) - value, 2);
    return {value, std::sqrt(squares * (groups - 1) / groups)};
  }

  /// The share of the fits that are at the boundary.
  [[nodiscard]] Measured boundary_share() const {
    return measure(
        [](const Lookup& all) { return all.sum(Layout::at_boundary) / all.sum(Layout::fitted); });
  }

  [[nodiscard]] Performance at(std::size_t engine, Index target) const {
    return average(engine, target, 1);
  }

  /// The mean of each measure over `count` targets from `first` on.
  [[nodiscard]] Performance average(std::size_t engine, Index first, Index count) const {
    detail::require(count > 0, "count", "an average needs at least one target");
    const auto mean = [&](double Figures::* figure) {
      return measure([&](const Lookup& figures) {
        return mean_over(first, count,
                         [&](Index target) { return figures(engine, target).*figure; });
      });
    };
    return {mean(&Figures::true_mspe), mean(&Figures::mean_mspe),     mean(&Figures::relative_bias),
            mean(&Figures::cv),        mean(&Figures::relative_rmse), mean(&Figures::coverage),
            mean(&Figures::mean_width)};
  }

  /// The engines, the least biased first.
  [[nodiscard]] std::vector<EngineRank> ranking() const {
    const auto bias = [&](const Lookup& figures, std::size_t engine) {
      return mean_over(0, targets(), [&](Index target) {
        return std::abs(figures(engine, target).relative_bias);
      });
    };
    std::vector<EngineRank> ranks(engines_.size());
    for (std::size_t engine = 0; engine < ranks.size(); ++engine) {
      ranks[engine] = {
          engine, measure([&](const Lookup& figures) { return bias(figures, engine); }), {}};
    }
    std::sort(ranks.begin(), ranks.end(), [](const EngineRank& a, const EngineRank& b) {
      return std::pair{a.absolute_bias.value, a.engine} <
             std::pair{b.absolute_bias.value, b.engine};
    });
    for (std::size_t k = 0; k + 1 < ranks.size(); ++k) {
      ranks[k].lead = measure([&](const Lookup& figures) {
        return bias(figures, ranks[k + 1].engine) - bias(figures, ranks[k].engine);
      });
      ranks[k].tied = ranks[k].lead.value <= 2 * ranks[k].lead.monte_carlo_se;
    }
    return ranks;
  }

 private:
  /// Over the targets that are not exact, if there are any.
  [[nodiscard]] double mean_over(Index first, Index count,
                                 const std::function<double(Index)>& figure) const {
    double total = 0;
    double terms = 0;
    for (Index target = first; target < first + count; ++target) {
      if (exact(target)) continue;
      total += figure(target);
      terms += 1;
    }
    return terms > 0 ? total / terms : figure(first);
  }

  [[nodiscard]] Index checked(std::size_t engine) const {
    detail::require(engine < engines_.size(), "engine", "the study has no such engine");
    return static_cast<Index>(engine);
  }

  std::vector<std::string> engines_;
  Layout layout_;
  ColumnArray groups_;
  Eigen::ArrayXd total_;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
