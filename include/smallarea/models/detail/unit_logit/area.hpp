#pragma once

#include <array>
#include <tuple>

#include <smallarea/core/batch.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/unit_logit/design.hpp>
#include <smallarea/models/detail/unit_logit/lane_units.hpp>
#include <smallarea/models/detail/unit_logit/mixture.hpp>
#include <smallarea/models/detail/unit_logit/posterior.hpp>
#include <smallarea/models/unit_logit_types.hpp>
#include <smallarea/random/detail/lane_stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// One area of the logit model at a time, with parameters of its own in each lane: its draws, its
/// target and its predictor.
class LogitArea {
 public:
  using Pack = simd::Pack;
  using Kind = LogitDesign::Kind;

  explicit LogitArea(const LogitDesign& design)
      : posterior_(largest_sample(design), 0),
        design_(&design),
        coefficients_(p()),
        mean_(q()),
        between_(q(), q()),
        within_(q(), q()),
        between_root_(between_),
        within_root_(within_),
        reach_(q()),
        total_(q(), q()),
        inverse_(q(), q()),
        centre_(q()),
        normals_(q()) {}

  void set(const LaneParameters<UnitLogitParameters>& lanes_of) {
    for (const UnitLogitParameters* one : lanes_of) {
      require_size(one->coefficients.size(), p(), "coefficients", "values");
      require_size(one->covariate_mean.size(), q(), "covariate_mean", "values");
      require_size(one->covariate_between.size(), q() * q(), "covariate_between", "values");
      require_size(one->covariate_within.size(), q() * q(), "covariate_within", "values");
    }
    const auto take = [&](auto member, simd::PackMatrix& packs) {
      for (Index k = 0; k < packs.size(); ++k)
        packs[k] =
            simd::gather([&](std::size_t lane) { return (lanes_of[lane]->*member).data()[k]; });
    };
    take(&UnitLogitParameters::coefficients, coefficients_);
    take(&UnitLogitParameters::covariate_mean, mean_);
    take(&UnitLogitParameters::covariate_between, between_);
    take(&UnitLogitParameters::covariate_within, within_);
    area_variance_ = simd::gather([&](std::size_t lane) { return lanes_of[lane]->area_variance; });
    take_root(between_root_ = between_, q());
    take_root(within_root_ = within_, q());
    within_variance_ = between_variance_ = 0.0;
    for (Index k = 0; k < q(); ++k) {
      reach_[k] = on_logit(between_.row(k));
      between_variance_ += slope(k) * reach_[k];
      within_variance_ += slope(k) * on_logit(within_.row(k));
    }
    between_variance_ = max(between_variance_, 0.0);
  }

  /// Draws the area's covariates and responses, and returns its target.
  Pack simulate(Index area, const simd::LaneStream& streams, LaneUnits& data) {
    simd::LaneDraws draws(streams, area);
    const Pack effect = sqrt(area_variance_) * draws.normal();
    centre_ = mean_;
    add_normal(between_root_, draws, [&](Index k) -> Pack& { return centre_[k]; });
    design_->for_each_row(area, [&](Index row) { draw_row(area, draws, &data.rows(row, 0)); });
    for (Index unit = design_->units.first(area); unit < design_->units.end(area); ++unit) {
      const Pack against = LogitMixture::against(logit(data, unit) + effect);
      data.response[unit] = select(draws.uniform() * (1.0 + against) < 1.0, 1.0, 0.0);
    }
    set_covariates(area, on_logit(centre_.row(0)), 0.0);
    return covariates_.probability(LogitMixture::against(effect));
  }

  [[nodiscard]] Pack predict(Index area, const LaneUnits& data) {
    if (design_->kind == Kind::sample && design_->row_count(area) > 0) {
      covariates_.clear();
      design_->for_each_row(
          area, [&](Index row) { covariates_.add(logit(data, row), design_->weights[row]); });
    } else {
      const auto [shift, doubt] = covariate_posterior(area, data);
      set_covariates(area, shift, doubt);
    }
    condition(area, data);
    Pack total = 0.0;
    const Pack weights = posterior_.integrate([&](const Pack& weight, const Pack& shift) {
      total += weight * covariates_.probability(shift);
    });
    return total / weights;
  }

  /// The mean and variance of the target given the data, under the model that `simulate` draws
  /// from.
  [[nodiscard]] std::array<Pack, 2> moments(Index area, const LaneUnits& data) {
    const auto [shift, doubt] = covariate_posterior(area, data);
    set_covariates(area, shift, 0.0);
    area_means_.clear();
    if (q() > 0) {
      area_means_.set_normal(0.0, doubt);
    } else {
      area_means_.add(0.0, 1.0);
    }
    condition(area, data);
    Pack total = 0.0;
    Pack mean = 0.0;
    Pack squares = 0.0;
    std::ignore = posterior_.integrate([&](const Pack& outer, const Pack& effect) {
      for (const auto& point : area_means_.points()) {
        const Pack weight = outer * point.weight;
        const Pack gap = covariates_.probability(effect * point.against) - mean;
        total += weight;
        mean += weight / total * gap;
        squares += weight * (1.0 - weight / total) * gap * gap;
      }
    });
    return {mean, squares / total};
  }

  /// Before any data are seen, the target is an increasing function of one normal score. This
  /// readies `quantile` for an area.
  void set_linking(Index area) { set_covariates(area, on_logit(mean_.row(0)), 0.0); }

  [[nodiscard]] Pack quantile(const Pack& score) const {
    return covariates_.probability(
        LogitMixture::against(score * sqrt(area_variance_ + between_variance_)));
  }

  [[nodiscard]] Pack logit(const LaneUnits& data, Index row) const {
    return dot(data.rows.row(row), coefficients_.row(0), p());
  }

 private:
  [[nodiscard]] Index p() const { return design_->p(); }
  [[nodiscard]] Index q() const { return design_->q(); }
  [[nodiscard]] const Pack& slope(Index k) const { return coefficients_[design_->column(k)]; }

  /// What values of the varying covariates add to the logit.
  [[nodiscard]] Pack on_logit(const Pack* values) const {
    Pack total = 0.0;
    for (Index k = 0; k < q(); ++k) total += slope(k) * values[k];
    return total;
  }

  [[nodiscard]] Pack on_logit(const ColumnMatrix& rows, Index row) const {
    return simd::dot(rows.data() + (row * p()), coefficients_.row(0), p());
  }

  template <class Entry>
  void add_normal(const simd::PackMatrix& root, simd::LaneDraws& draws, const Entry& entry) {
    for (Index k = 0; k < q(); ++k) {
      normals_[k] = draws.normal();
      entry(k) += dot(root.row(k), normals_.row(0), k + 1);
    }
  }

  void draw_row(Index area, simd::LaneDraws& draws, Pack* row) {
    if (design_->kind == Kind::listed) {
      const auto places =
          simd::unpack(draws.uniform() * static_cast<double>(design_->others.size(area)));
      for (Index j = 0; j < p(); ++j) {
        row[j] = simd::gather([&](std::size_t lane) {
          return design_->population(
              j, std::min(design_->others.first(area) + static_cast<Index>(places[lane]),
                          design_->others.end(area) - 1));
        });
      }
      return;
    }
    for (Index j = 0; j < p(); ++j) {
      row[j] = design_->area_rows(j, area);
      if (design_->kind == Kind::known_normal && design_->deviations(j, area) > 0)
        row[j] += design_->deviations(j, area) * draws.normal();
    }
    for (Index k = 0; k < q(); ++k) row[design_->column(k)] = centre_[k];
    add_normal(within_root_, draws, [&](Index k) -> Pack& { return row[design_->column(k)]; });
  }

  /// The distribution of the regression over the area's units, where the varying covariates' means
  /// add `shift` to it, with a variance of `doubt`.
  void set_covariates(Index area, const Pack& shift, const Pack& doubt) {
    if (design_->kind == Kind::listed) {
      const double share = 1 / static_cast<double>(design_->others.size(area));
      covariates_.clear();
      for (Index row = design_->others.first(area); row < design_->others.end(area); ++row)
        covariates_.add(on_logit(design_->population, row), share);
      return;
    }
    Pack variance = within_variance_ + doubt;
    for (Index j = 0; design_->kind == Kind::known_normal && j < p(); ++j) {
      const Pack spread = coefficients_[j] * design_->deviations(j, area);
      variance += spread * spread;
    }
    covariates_.set_normal(on_logit(design_->area_rows, area) + shift, variance);
  }

  /// The mean and variance, given the area's rows, of what its covariates' means add to the logit.
  [[nodiscard]] std::array<Pack, 2> covariate_posterior(Index area, const LaneUnits& data) {
    Pack shift = on_logit(mean_.row(0));
    Pack doubt = between_variance_;
    if (q() == 0 || design_->row_count(area) == 0) return {shift, doubt};
    const double share = 1 / static_cast<double>(design_->row_count(area));
    for (Index k = 0; k < q() * q(); ++k) total_[k] = between_[k] + share * within_[k];
    invert(total_, q(), 0, inverse_, normals_);
    for (Index k = 0; k < q(); ++k) {
      Pack gap = 0.0;
      design_->for_each_row(
          area, [&](Index row) { gap += data.rows(row, design_->column(k)) - mean_[k]; });
      const Pack weight = dot(inverse_.row(k), reach_.row(0), q());
      shift += weight * share * gap;
      doubt -= weight * reach_[k];
    }
    return {shift, max(doubt, 0.0)};
  }

  void condition(Index area, const LaneUnits& data) {
    const Index first = design_->units.first(area);
    posterior_.set(
        design_->units.size(area), data.response.row(first),
        [&](Index k) { return logit(data, first + k); }, area_variance_);
  }

  UnitPosterior posterior_;
  Pack area_variance_ = 0.0;
  Pack within_variance_ = 0.0;  // These two are the covariates', on the logit scale.
  Pack between_variance_ = 0.0;
  const LogitDesign* design_;
  simd::PackMatrix coefficients_;
  simd::PackMatrix mean_;
  simd::PackMatrix between_;
  simd::PackMatrix within_;
  simd::PackMatrix between_root_;
  simd::PackMatrix within_root_;
  simd::PackMatrix reach_;  // The between covariance times the varying covariates' coefficients.
  simd::PackMatrix total_;
  simd::PackMatrix inverse_;
  simd::PackMatrix centre_;
  simd::PackMatrix normals_;
  LogitMixture covariates_;
  LogitMixture area_means_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
