#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/unit_level/design.hpp>
#include <smallarea/models/detail/unit_level/posterior.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The marginal log likelihood of a `UnitLevel` model, less the density's `log_base`. A point holds
/// the coefficients of the basis, the area variance and the density's own parameters.
///
/// The gradient is the posterior mean of the score given the effect, and the Hessian the mean of
/// the Hessian plus the score's covariance (Louis 1982). Those two nearly cancel unless the effect
/// is written to suit the area: as sigma z where the data say little of it, and else as the area's
/// own level, whose prior has the parameters.
template <class Density>
class UnitLikelihood {
 public:
  /// `without` is an area to leave out, or -1.
  UnitLikelihood(const UnitDesign& design, const Density& density, const Eigen::ArrayXd& response,
                 Index without)
      : design_(&design),
        response_(&response),
        without_(without),
        p_(design.p()),
        size_(p_ + 1 + Index{q}),
        posterior_(density, latent_scale<typename Density::Link>(design, response)),
        effects_(Eigen::ArrayXd::Zero(design.areas())),
        latents_(response.size()),
        rows_(response.size(), p_),
        level_(p_),
        gap_(p_),
        score_(size_),
        first_(size_),
        second_(size_, size_),
        gradient_(size_),
        hessian_(ColumnMatrix::Zero(size_, size_)) {}

  /// The information is minus the Hessian, definite or not.
  void evaluate(const Eigen::VectorXd& at, Slope& slope) {
    slope.value = 0;
    slope.gradient.setZero(size_);
    slope.information.setZero(size_, size_);
    posterior_.set_own(at.tail(Index{q}).array());
    for (Index unit = 0; unit < latents_.size(); ++unit)
      latents_[unit] = design_->offset[unit] + design_->basis.row(unit).dot(at.head(p_));
    for (const Index area : design_->sampled) {
      if (area == without_) continue;
      slope.value += differentiate(area, at[p_]);
      if (!std::isfinite(slope.value)) break;
      slope.gradient += gradient_;
      slope.information -= hessian_;
    }
    for (Index a = 0; a < size_; ++a) {
      for (Index b = 0; b < a; ++b) slope.information(b, a) = slope.information(a, b);
    }
    if (std::isfinite(slope.value + slope.gradient.sum() + slope.information.sum())) return;
    slope.value = Slope{}.value;
    effects_.setZero();
  }

 private:
  static constexpr std::size_t q = own_count<Density>;
  using Terms = UnitTerms<q>;
  using Pack = simd::Pack;
  using NodeTerms = UnitTerms<q, Pack>;

  /// Weighted sums over the nodes, of one unit's terms.
  struct UnitSums {
    Pack bend{};
    Pack bend_z{};
    std::array<Pack, q> own_latent{};
  };

  [[nodiscard]] Index own(std::size_t k) const { return p_ + 1 + static_cast<Index>(k); }

  /// One area's value. It sets its gradient and the lower triangle of its Hessian.
  double differentiate(Index area, double variance) {
    posterior_.load(design_->of(*response_, area), design_->of(latents_, area));
    posterior_.centre(std::sqrt(variance), variance > 0 ? effects_[area] / std::sqrt(variance) : 0);
    effects_[area] = std::sqrt(variance) * posterior_.mode();
    // Derivatives by sigma say nothing of a variance of 0. Below this share of what the area can
    // tell from 0, they are taken at that share, and carried back by Taylor's series.
    constexpr double least_share = 1e-4;
    const Terms& total = posterior_.total();
    const double least = least_share / (std::abs(total.bend) + (total.slope * total.slope) +
                                        (1 / (posterior_.scale() * posterior_.scale())));
    const double used = std::max(variance, least);
    if (used > variance) posterior_.centre(std::sqrt(used));
    sigma_ = std::sqrt(used);
    by_level_ = -total.bend * used > 1;
    set_rows(design_->units.first(area));
    set_fixed();
    double value = integrate();
    if (!std::isfinite(value)) return value;
    value += add_other_terms(design_->units.first(area));

    const double back = variance - used;
    value += back * (gradient_[p_] + (back * hessian_(p_, p_) / 2));
    for (Index a = 0; a < size_; ++a)
      gradient_[a] += back * hessian_(std::max(a, p_), std::min(a, p_));
    return value;
  }

  /// Each unit's covariates, less those of the area's level. Pooled units have their mean.
  void set_rows(Index first) {
    level_.setZero();
    if constexpr (PoolsUnits<Density>) {
      for (Index row = first; const auto& part : posterior_.parts())
        level_ += (part.mean / posterior_.units()[0].mean) * design_->basis.row(row++).transpose();
      rows_.row(0) = level_.transpose();
    } else {
      for (Index k = 0; const auto& unit : posterior_.units()) {
        rows_.row(k) = design_->basis.row(first + k);
        level_ += (unit.terms.bend / posterior_.total().bend) * rows_.row(k++).transpose();
      }
    }
    if (!by_level_) return;
    for (Index k = 0; k < std::ssize(posterior_.units()); ++k) rows_.row(k) -= level_.transpose();
  }

  double integrate() {
    first_.fill(0.0);
    second_.fill(0.0);
    sums_.assign(posterior_.units().size(), {});
    Pack weights = 0.0;
    Pack slopes = 0.0;
    const double value = posterior_.integrate(
        [&](const Pack& z, const Pack& weight, const auto& units, const NodeTerms& total) {
          add_nodes(z, weight, units, total);
          weights += weight;
          slopes += weight * total.slope;
        });
    if (!std::isfinite(value)) return value;
    for (Index k = 0; const UnitSums& sums : sums_) add_unit(k++, sums);
    const double share = 1 / sum(weights);
    for (Index a = 0; a < size_; ++a) {
      gradient_[a] = share * sum(first_[a]);
      for (Index b = 0; b <= a; ++b) hessian_(a, b) = share * sum(second_(a, b));
    }
    slope_ = share * sum(slopes);
    add_square(-1, gradient_);
    if (by_level_) {
      add_square(-1 / (sigma_ * sigma_), level_);
      return value;
    }
    // From sigma to its square.
    gradient_[p_] /= 2 * sigma_;
    hessian_(p_, p_) -= 2 * gradient_[p_];
    hessian_.row(p_) /= 2 * sigma_;
    hessian_.col(p_) /= 2 * sigma_;
    return value;
  }

  void add_nodes(const Pack& z, const Pack& weight, const std::vector<NodeTerms>& units,
                 const NodeTerms& total) {
    const double inverse = 1 / sigma_;
    const double precision = inverse * inverse;
    for (Index a = 0; a < p_; ++a) score_[a] = z * (by_level_ ? level_[a] * inverse : 0);
    for (std::size_t k = 0; k < units.size(); ++k) {
      const NodeTerms& terms = units[k];
      for (Index a = 0; a < p_; ++a) score_[a] += terms.slope * rows_(static_cast<Index>(k), a);
      sums_[k].bend += weight * terms.bend;
      sums_[k].bend_z += weight * z * terms.bend;
      for (std::size_t l = 0; l < terms.own.size(); ++l)
        sums_[k].own_latent[l] += weight * terms.own_latent[l];
    }
    if (by_level_) {
      score_[p_] = (z * z - 1.0) * (precision / 2);
      second_(p_, p_) += weight * (0.5 - z * z) * (precision * precision);
      for (Index a = 0; a < p_; ++a)
        second_(p_, a) -= weight * z * (precision * inverse * level_[a]);
    } else {
      score_[p_] = z * total.slope;
      second_(p_, p_) += weight * z * z * total.bend;
      for (std::size_t l = 0; l < total.own.size(); ++l)
        second_(own(l), p_) += weight * z * total.own_latent[l];
    }
    add_own_terms(weight, total);
    for (Index a = 0; a < size_; ++a) {
      const Pack weighted = weight * score_[a];
      first_[a] += weighted;
      Pack* const row = &second_(a, 0);
      const Pack* const score = score_.row(0);
      for (Index b = 0; b <= a; ++b) row[b] += weighted * score[b];
    }
  }

  void add_own_terms(const Pack& weight, const NodeTerms& total) {
    for (std::size_t k = 0; k < total.own.size(); ++k) {
      score_[own(k)] = total.own[k] + fixed_.own[k];
      for (std::size_t l = 0; l <= k; ++l)
        second_(own(k), own(l)) +=
            weight * (total.own_own[(k * q) + l] + fixed_.own_own[(k * q) + l]);
    }
  }

  void add_unit(Index k, const UnitSums& sums) {
    for (Index a = 0; a < p_; ++a) {
      const double x = rows_(k, a);
      for (Index b = a; b < p_; ++b) second_(b, a) += sums.bend * (x * rows_(k, b));
      if (!by_level_) second_(p_, a) += sums.bend_z * x;
      for (std::size_t l = 0; l < sums.own_latent.size(); ++l)
        second_(own(l), a) += sums.own_latent[l] * x;
    }
  }

  /// What does not depend on the effect. For pooled units, that is how their sum divides among
  /// them.
  double add_other_terms([[maybe_unused]] Index first) {
    if constexpr (PoolsUnits<Density>) {
      double value = 0;
      const auto& all = posterior_.units()[0];
      for (Index row = first; const auto& part : posterior_.parts()) {
        for (Index a = 0; a < p_; ++a) {
          gap_[a] = design_->basis(row, a) - level_[a];
          gradient_[a] += part.y * gap_[a];
        }
        value += part.y * (part.latent - all.latent);
        add_square((slope_ - all.y) * part.mean / all.mean, gap_);
        ++row;
      }
      return value;
    } else {
      return fixed_.value;
    }
  }

  /// The terms in the own parameters alone.
  void set_fixed() {
    if constexpr (HasUnitTerms<Density> && q > 0) {
      fixed_ = {};
      for (const auto& unit : posterior_.units())
        fixed_.add(Density::own_terms(unit.y, posterior_.own()));
    }
  }

  void add_square(double weight, const Eigen::VectorXd& vector) {
    for (Index b = 0; b < vector.size(); ++b) {
      const double factor = weight * vector[b];
      for (Index a = b; a < vector.size(); ++a) hessian_(a, b) += factor * vector[a];
    }
  }

  const UnitDesign* design_;
  const Eigen::ArrayXd* response_;
  Index without_;
  Index p_;
  Index size_;
  EffectPosterior<Density> posterior_;
  Eigen::ArrayXd effects_;  // Each area's last mode, from which the next search starts.
  Eigen::ArrayXd latents_;
  // Of the area at hand.
  RowMatrix rows_;
  Eigen::VectorXd level_;
  Eigen::VectorXd gap_;
  simd::PackMatrix score_;
  simd::PackMatrix first_;  // Weighted sums over the nodes, for the gradient and the Hessian.
  simd::PackMatrix second_;
  Eigen::VectorXd gradient_;
  ColumnMatrix hessian_;
  std::vector<UnitSums> sums_;
  Terms fixed_;
  double sigma_ = 0;
  double slope_ = 0;  // The posterior mean of the units' total slope.
  bool by_level_ = false;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
