#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <smallarea/detail/simd/condense.hpp>
#include <smallarea/models/detail/census/expectations.hpp>
#include <smallarea/models/detail/census/population.hpp>
#include <smallarea/models/detail/census/ranks.hpp>
#include <smallarea/models/detail/census/sample_batch.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The batch of `EmpiricalBest`. It goes through the census cell by cell, with a replicate in each
/// lane, so the census is read once for them all and no drawn census is ever kept.
class CensusKernel : public SampleBatch {
 public:
  CensusKernel(const Population& population, const std::vector<Pool>& pools)
      : SampleBatch(*population.sample),
        population_(&population),
        census_(population.census.get()),
        pools_(&pools),
        wanted_(indicators()),
        drawn_(!std::all_of(indicators().begin(), indicators().end(),
                            [](const Indicator& one) { return one.additive(); })),
        ranker_(indicators()),
        coefficients_(design().p() + 1),
        buffer_(tile),
        sums_(static_cast<std::size_t>(design().cells.size())) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask wanted, LaneArray& target) {
    draw_sample(parameters, stream);
    take_coefficients();
    const simd::LaneStream streams(stream);
    store_sums(target, [&](Index cell) { return true_sums(cell, streams); });
    for (Index pool = 0; drawn_ && pool < std::ssize(*pools_); ++pool) {
      const std::vector<Pack>& values = draw_pool(item(*pools_, pool), streams, wanted);
      each_drawn(pool, [&](Index k, Index place) { simd::store(target, place, item(values, k)); });
    }
  }

  void predict(const Lanes& parameters, LaneMask wanted, LaneArray& prediction) {
    condition(parameters);
    take_coefficients();
    store_sums(prediction, [&](Index cell) { return expected_sums(cell, wanted, false); });
    for (Index pool = 0; drawn_ && pool < std::ssize(*pools_); ++pool) {
      std::vector<Pack>& totals = totals_;
      totals.assign(indicators().size(), 0.0);
      std::array<std::uint64_t, lanes> own = counters();
      const Index draws = item(*pools_, pool).unknown > 0 ? population_->options.draws : 1;
      for (Index draw = 0; draw < draws; ++draw) {
        const auto& values =
            draw_pool(item(*pools_, pool), {population_->options.seed, own}, wanted);
        for (std::size_t k = 0; k < totals.size(); ++k) totals[k] += values[k];
        for (std::uint64_t& counter : own) ++counter;
      }
      each_drawn(pool, [&](Index k, Index place) {
        simd::store(prediction, place, item(totals, k) / static_cast<double>(draws));
      });
    }
  }

  /// The same where all lanes hold the same data and parameters. They then share out the units and
  /// the draws, and nothing is interpolated. It also writes the Monte Carlo errors.
  void predict_one(const Lanes& parameters, Eigen::ArrayXd& prediction, Eigen::ArrayXd& error) {
    condition(parameters);
    take_coefficients();
    LaneArray all = LaneArray::Zero(lanes, std::ssize(*pools_) * std::ssize(indicators()));
    store_sums(all, [&](Index cell) { return expected_sums(cell, {}, true); });
    prediction = all.row(0).transpose();
    error.setZero(all.cols());
    for (Index pool = 0; drawn_ && pool < std::ssize(*pools_); ++pool)
      average_draws(pool, prediction, error);
  }

  /// NaN without a sample, and for a ratio without a positive denominator.
  void direct(LaneMask wanted, LaneArray& direct) {
    const WeightCodes& weights = population_->direct_weights;
    direct.setConstant(no_sample);
    for (Index place = 0; const Pool& pool : *pools_) {
      const Index first = std::exchange(place, place + std::ssize(indicators()));
      if (pool.sampled == 0) continue;
      UnitSums sums;
      each_sampled(pool, [&](Index unit) { sums.add(weights.of(unit), direct_terms(unit)); });
      const std::vector<Pack>& ranked =
          !drawn_ ? totals_
                  : ranker_.run({&weights.values, pool.sampled, pool.sampled_weight}, wanted,
                                [&](const auto& add) {
                                  each_sampled(pool, [&](Index unit) {
                                    add(response()[unit], weights.code(unit));
                                  });
                                });
      for (Index k = 0; const Indicator& one : indicators()) {
        simd::store(direct, first + k,
                    one.additive() ? sums[one] / pool.sampled_weight : item(ranked, k));
        ++k;
      }
    }
  }

  /// A sampled unit's part in the direct estimates. Without its line, only its value counts.
  [[nodiscard]] UnitSums direct_terms(Index unit) const {
    const double line = population_->direct_lines[unit];
    if (std::isnan(line)) return {{response()[unit], no_sample, no_sample, no_sample}};
    return UnitSums::known(response()[unit], line);
  }

  template <class Visit>
  void each_sampled(const Pool& pool, const Visit& visit) const {
    for (const Index cell : pool.cells) {
      for (Index unit = design().first(cell); unit < design().end(cell); ++unit) visit(unit);
    }
  }

  /// How many of a cell's units have an x'beta outside these bounds, in the first lane.
  Index count_outside(Index cell, double least, double most) {
    take_coefficients();
    Index count = 0;
    for (Index row = census_->first_row(cell); row < census_->first_row(cell + 1); ++row) {
      if (const double own = simd::first(row_location(row)); own < least || own > most)
        count += census_->first_unit(row + 1) - census_->first_unit(row);
    }
    return count;
  }

 private:
  /// Rows whose x'beta is kept at once, and units that are drawn at once. The second fit the
  /// fastest cache.
  static constexpr Index tile = 2048;
  static constexpr Index chunk = 128;

  [[nodiscard]] const std::vector<Indicator>& indicators() const {
    return population_->options.indicators;
  }

  void take_coefficients() { std::copy_n(coefficients().row(0), design().p(), &coefficients_[1]); }
  [[nodiscard]] SMALLAREA_INLINE Pack row_location(Index row) const {
    return census_->location(row, coefficients_.row(1));
  }

  /// Calls `action(indicator, target)` for those of a pool that have no closed form.
  template <class Action>
  void each_drawn(Index pool, const Action& action) const {
    const Index count = std::ssize(indicators());
    for (Index k = 0; k < count; ++k) {
      if (!item(indicators(), k).additive()) action(k, (pool * count) + k);
    }
  }

  /// Writes the additive indicators, from the sums over each cell's unknown units.
  template <class Unknown>
  void store_sums(LaneArray& values, const Unknown& unknown) {
    if (!wanted_.any()) return;
    for (Index cell = 0; cell < design().cells.size(); ++cell) {
      UnitSums& sums = item(sums_, cell) = census_->units(cell) > 0 ? unknown(cell) : UnitSums{};
      population_->each_known(cell, [&](Index unit, const CensusDesign::Known& known) {
        sums.add(census_->weights().values[known.code],
                 UnitSums::known(response()[unit], known.line));
      });
    }
    for (Index place = 0; const Pool& pool : *pools_) {
      UnitSums sums;
      for (const Index cell : pool.cells) sums.add(1.0, item(sums_, cell));
      for (const Indicator& one : indicators()) {
        if (one.additive()) simd::store(values, place, sums[one] / pool.weight);
        ++place;
      }
    }
  }

  /// Draws a cell's unknown units, and calls `visit(first, count)` with each chunk in the buffer.
  template <class Visit>
  void draw_units(Index cell, const simd::LaneStream& streams, const Visit& visit) {
    Index row = census_->first_row(cell);
    const Index first = census_->first_unit(row);
    const Index end = first + census_->units(cell);
    const Pack cell_effect = draw_effect(cell, streams);
    const Pack deviation = sqrt(unit_variance());
    Pack* const values = &buffer_[0];
    Pack centre = 0.0;
    for (Index start = first; start < end; start += chunk) {
      const Index count = std::min(chunk, end - start);
      streams.normals(design().cells.census_place(cell), 2 + start - first, count, values);
      for (Index k = 0; k < count; ++k) {
        if (start + k == census_->first_unit(row)) centre = row_location(row++) + cell_effect;
        values[k] = centre + (deviation * values[k]);
      }
      scale().invert(values, count);
      visit(start, count);
    }
  }

  UnitSums true_sums(Index cell, const simd::LaneStream& streams) {
    UnitSums sums;
    Index run = census_->first_run(cell);
    draw_units(cell, streams, [&](Index start, Index count) {
      for (Index k = 0; k < count;) {
        const Index run_end = census_->first_unit(census_->run(run + 1).first_row) - start;
        const double line = census_->run(run).line;
        UnitSums own;
        for (; k < std::min(count, run_end); ++k)
          own.add(census_->weights().of(start + k), UnitSums::known(buffer_[k], line));
        sums.add(1.0, own);
        if (k == run_end) ++run;
      }
    });
    return sums;
  }

  const std::vector<Pack>& draw_pool(const Pool& pool, const simd::LaneStream& streams,
                                     LaneMask wanted) {
    const WeightCodes& weights = census_->weights();
    return ranker_.run({&weights.values, pool.units, pool.weight}, wanted, [&](const auto& add) {
      for (const Index cell : pool.cells) {
        population_->each_known(cell, [&](Index unit, const CensusDesign::Known& known) {
          add(response()[unit], known.code);
        });
        draw_units(cell, streams, [&](Index start, Index count) {
          for (Index k = 0; k < count; ++k) add(buffer_[k], weights.code(start + k));
        });
      }
    });
  }

  void average_draws(Index pool, Eigen::ArrayXd& mean, Eigen::ArrayXd& error) {
    const Index draws = population_->options.draws;
    for (Index done = 0; done < draws; done += Index{lanes}) {
      std::array<std::uint64_t, lanes> own{};
      std::iota(own.begin(), own.end(), counters()[0] + static_cast<std::uint64_t>(done));
      const auto count = static_cast<std::size_t>(std::min(Index{lanes}, draws - done));
      const auto& values = draw_pool(item(*pools_, pool), {population_->options.seed, own},
                                     LaneMask{(1U << count) - 1});
      each_drawn(pool, [&](Index k, Index place) {
        for (std::size_t lane = 0; lane < count; ++lane) {  // Welford's update.
          const double value = simd::unpack(item(values, k))[lane];
          const double gap = value - mean[place];
          mean[place] += gap / static_cast<double>(done + static_cast<Index>(lane) + 1);
          error[place] += gap * (value - mean[place]);
        }
      });
    }
    each_drawn(pool, [&](Index /*k*/, Index place) {
      error[place] = std::sqrt(error[place] / static_cast<double>(draws * (draws - 1)));
    });
  }

  UnitSums expected_sums(Index cell, LaneMask wanted, bool alike) {
    const Effect& law = effect(cell);
    const Pack deviation = sqrt(unit_variance() + (law.shared * law.shared) + (law.own * law.own));
    UnitSums sums;
    for (Index run = census_->first_run(cell); run < census_->first_run(cell + 1); ++run) {
      const Expectations expected(scale(), wanted_, deviation, census_->run(run).line);
      const Index end = census_->run(run + 1).first_row;
      for (Index first = census_->run(run).first_row; first < end; first += tile) {
        const Index count = std::min(tile, end - first);
        for (Index k = 0; k < count; ++k) buffer_[k] = row_location(first + k) + law.centre;
        const double* const weights = census_->row_weights() + first;
        sums.add(1.0, alike ? shared_out(expected, weights, count)
                            : condensed(expected, weights, count, wanted));
      }
    }
    return sums;
  }

  /// The sums over the buffer's rows, with eight rows at a time.
  [[nodiscard]] UnitSums shared_out(const Expectations& expected, const double* weights,
                                    Index count) const {
    UnitSums sums;
    for (Index first = 0; first < count; first += Index{lanes}) {
      const auto row = [&](std::size_t lane) { return first + static_cast<Index>(lane); };
      sums.add(simd::gather([&](std::size_t k) { return row(k) < count ? weights[row(k)] : 0; }),
               expected(simd::gather([&](std::size_t k) {
                 return simd::first(buffer_[std::min(row(k), count - 1)]);
               })));
    }
    for (Pack& total : sums.of) total = simd::sum(total);
    return sums;
  }

  /// The same sums. An expectation is as smooth in x'beta as a normal density, so five nodes for
  /// each deviation of the radius give it to 1e-6, however many the rows are.
  UnitSums condensed(const Expectations& expected, const double* weights, Index count,
                     LaneMask wanted) {
    Pack least = buffer_[0];
    Pack most = least;
    for (Index k = 1; k < count; ++k) {
      least = min(least, buffer_[k]);
      most = max(most, buffer_[k]);
    }
    const Pack radius = 0.5 * (most - least);
    const auto radii = simd::unpack(select(simd::to_mask(wanted), radius / expected.reach(), 0.0));
    const double order = 2 * std::ceil((2.5 * *std::max_element(radii.begin(), radii.end())) + 4);
    UnitSums sums;
    const auto add = [&](const Pack& weight, const Pack& mu) { sums.add(weight, expected(mu)); };
    if (expected.costly() && order <= simd::Condenser::most_nodes &&
        1.5 * order < static_cast<double>(count)) {
      condenser_.run(buffer_.row(0), weights, count, least + radius, radius,
                     static_cast<Index>(order), add);
    } else {
      for (Index k = 0; k < count; ++k) add(weights[k], buffer_[k]);
    }
    return sums;
  }

  const Population* population_;
  const CensusDesign* census_;
  const std::vector<Pool>* pools_;
  WantedSums wanted_;
  bool drawn_;
  Ranker ranker_;
  simd::Condenser condenser_;
  simd::PackMatrix coefficients_;  // After a 0, which a factor's first level takes.
  simd::PackMatrix buffer_;
  std::vector<UnitSums> sums_;
  std::vector<Pack> totals_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
