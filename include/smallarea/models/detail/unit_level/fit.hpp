#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <smallarea/core/model.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/models/detail/unit_level/design.hpp>
#include <smallarea/models/detail/unit_level/likelihood.hpp>
#include <smallarea/policies/detail/separation.hpp>

namespace smallarea::detail {

/// On the scale of a log or logit. A fit that reaches it fails.
inline constexpr double largest_unitless_variance = 100;

/// Why units on these sides have no finite maximum likelihood estimate, if they have none.
inline std::optional<Fault> separation_of(const UnitDesign& design, const std::vector<int>& side,
                                          Index without) {
  ColumnMatrix rows = design.design.basis();
  bool mixed = false;
  for (const Index area : design.sampled) {
    const auto first = side.begin() + design.units.first(area);
    const auto differs = [&](int other) { return other == 0 || other != *first; };
    if (area == without) {
      rows.middleRows(design.units.first(area), design.units.size(area)).setZero();
    } else {
      mixed = mixed || std::any_of(first, first + design.units.size(area), differs);
    }
  }
  if (side[0] != 0 && std::count(side.begin(), side.end(), side[0]) == std::ssize(side)) {
    return Fault{"data",
                 "every unit has the same extreme response, such as a count of 0, which is a "
                 "complete separation: the model has no finite estimate"};
  }
  if (const auto direction = separating_direction(rows, side)) {
    return Fault{.argument = "covariates",
                 .cause =
                     "separation: these covariates single out units that all have an extreme "
                     "response, such as a count of 0, so a coefficient has no finite "
                     "estimate; leave one out, or merge its level with another",
                 .columns = design.design.columns_behind(*direction)};
  }
  if (mixed) return std::nullopt;
  return Fault{"data",
               "the units of each area all have one extreme response, which is a separation by the "
               "areas: the area variance cannot be estimated"};
}

template <class Density>
std::optional<Fault> unit_separation([[maybe_unused]] const UnitDesign& design,
                                     [[maybe_unused]] const Density& density,
                                     [[maybe_unused]] const Eigen::ArrayXd& response,
                                     [[maybe_unused]] Index without) {
  if constexpr (requires { density.side(0.0); }) {
    std::vector<int> side;
    for (const double y : response) side.push_back(density.side(y));
    return separation_of(design, side, without);
  } else {
    return std::nullopt;
  }
}

inline bool on_bound(const Domain::Bound& bound, const Eigen::VectorXd& at) {
  return at[bound.index] <= bound.lower || at[bound.index] >= bound.upper;
}

/// Cuts the ties between the parameters that lie on a bound and the others.
inline void hold_on_bounds(ColumnMatrix& information, const Domain& domain,
                           const Eigen::VectorXd& at) {
  for (const Domain::Bound& bound : domain.bounds) {
    if (!on_bound(bound, at)) continue;
    const double own = std::abs(information(bound.index, bound.index));
    information.row(bound.index).setZero();
    information.col(bound.index).setZero();
    information(bound.index, bound.index) = own;
  }
}

/// Makes an observed information definite, if need be by Marquardt's larger diagonal. Returns
/// whether it was so in the free parameters, as it is at a proper peak.
inline bool make_definite(ColumnMatrix& information, const Domain& domain,
                          const Eigen::VectorXd& at) {
  const auto definite = [&] { return Cholesky(information, rank_pivot).definite(); };
  if (definite()) return true;
  hold_on_bounds(information, domain, at);
  if (definite()) return true;
  const Eigen::VectorXd diagonal = information.diagonal().cwiseAbs();
  bool enough = false;
  // It goes one round beyond the first that will do, which may leave the matrix nearly singular.
  for (double share = 1e-6; share < 1e12 && !enough; share *= 2) {
    enough = definite();
    information.diagonal() += share * diagonal;
  }
  return false;
}

/// The bounds of the area variance, which stands at `first`, and of the own parameters after it.
template <class Density>
Domain unit_domain(Index first, double largest_variance) {
  Domain domain{.bounds = {{first, 0, largest_variance}}};
  for (const DensityParameter& own : parameters_of<Density>())
    domain.bounds.push_back({++first, own.lower, own.upper});
  return domain;
}

inline Eigen::VectorXd unit_point(const UnitDesign& design, const UnitLevelParameters& parameters) {
  return joined(joined(design.design.to_basis(parameters.coefficients),
                       Eigen::VectorXd::Constant(1, parameters.area_variance)),
                parameters.density_parameters);
}

/// Maximises the likelihood or, if `adjusted`, the area variance times it.
template <class Density>
class UnitFit {
 public:
  UnitFit(const UnitDesign& design, const Density& density, const Eigen::ArrayXd& response,
          Index without, bool adjusted)
      : design_(&design),
        density_(&density),
        response_(&response),
        without_(without),
        adjusted_(adjusted),
        spread_(unitless_link<Link> ? 1 : (response - response.mean()).square().mean()),
        // Far more than the responses vary.
        domain_(unit_domain<Density>(
            design.p(), unitless_link<Link> ? largest_unitless_variance : 1e6 * spread_)),
        likelihood_(design, density, response, without) {}

  /// A refit climbs from its parent. If that fails, it searches as the user's fit does.
  [[nodiscard]] Estimate<UnitLevelParameters> run(const UnitLevelParameters* start) {
    // A coefficient that runs off to infinity takes more than these to level off.
    constexpr int quick = 8;
    // It leaves a replicate within about 1e-5 of a standard error. A jackknife magnifies errors.
    const double last_step = without_ < 0 ? 1e-5 : 0;
    Peak best;
    if (response_->allFinite() && has_full_rank()) {
      if (start != nullptr) best = climb(unit_point(*design_, *start), last_step);
      if (best.status == Status::failed || evaluations_ > quick) {
        if (unit_separation(*design_, *density_, *response_, without_)) {
          best = {};
        } else if (best.status == Status::failed) {
          best = search();
        }
      }
    }
    const Index p = design_->p();
    const Index q{own_count<Density>};
    if (best.status == Status::failed || best.at[p] >= domain_.bounds[0].upper)
      return {{Eigen::VectorXd::Zero(p), 0, Eigen::VectorXd::Zero(q)}, Status::failed};
    return {{design_->design.from_basis(best.at.head(p)), best.at[p], best.at.tail(q)},
            best.status};
  }

 private:
  using Link = typename Density::Link;

  /// Whether every coefficient rests on some area other than the one left out.
  [[nodiscard]] bool has_full_rank() const {
    if (without_ < 0) return true;
    const ColumnMatrix own =
        design_->basis.middleRows(design_->units.first(without_), design_->units.size(without_));
    const ColumnMatrix rest =
        ColumnMatrix::Identity(own.cols(), own.cols()) - times(own.transpose(), own);
    return Cholesky::pivoted(rest, rank_pivot).definite();
  }

  Peak climb(const Eigen::VectorXd& from, double last_step = 0) {
    const Index p = design_->p();
    bool proper = false;
    const auto evaluate = [&](const Eigen::VectorXd& at, bool /*with_information*/, Slope& slope) {
      ++evaluations_;
      likelihood_.evaluate(at, slope);
      if (adjusted_) {
        slope.value += std::log(at[p]);
        slope.gradient[p] += 1 / at[p];
        slope.information(p, p) += 1 / (at[p] * at[p]);
      }
      proper = std::isfinite(slope.value) && make_definite(slope.information, domain_, at);
    };
    // The rounding of the value grows with the counts, so the gradient decides early.
    const Peak peak = maximise({.evaluate = evaluate,
                                .domain = domain_,
                                .observed = true,
                                .blur = 1e-3,
                                .last_step = last_step},
                               from);
    return proper ? peak : Peak{};
  }

  /// The highest of the peaks that climbs from a small, a middling and a large variance reach. The
  /// coefficients start from least squares, on responses that are drawn toward their mean.
  Peak search() {
    const Index p = design_->p();
    const double mean = response_->sum() / design_->exposure.sum();
    const double weight = unitless_link<Link> ? 0.5 : 1;
    Eigen::VectorXd from = Eigen::VectorXd::Zero(p + 1 + Index{own_count<Density>});
    for (Index unit = 0; unit < response_->size(); ++unit) {
      const double latent =
          Link::latent(mean + (weight * ((*response_)[unit] / design_->exposure[unit] - mean)));
      if (std::isfinite(latent)) from.head(p) += latent * design_->basis.row(unit).transpose();
    }
    if constexpr (own_count<Density> > 0) {
      for (Index k = p; const double value : density_->start(*response_)) from[++k] = value;
    }
    Peak best;
    for (const double share : {adjusted_ ? 0.01 : 0.0, 0.5, 8.0}) {
      from[p] = share * spread_;
      keep_higher(best, climb(from));
    }
    // The spread may as well be the areas' as the units' own, with a peak for each.
    for (Index k = p; const DensityParameter& own : parameters_of<Density>()) {
      ++k;
      if (own.size == 0 || std::isinf(own.lower)) continue;
      Eigen::VectorXd other = from;
      other[p] = spread_;
      other[k] = own.lower;
      keep_higher(best, climb(other));
    }
    return best;
  }

  const UnitDesign* design_;
  const Density* density_;
  const Eigen::ArrayXd* response_;
  Index without_;
  bool adjusted_;
  double spread_;  // A variance on the scale of the link.
  Domain domain_;
  UnitLikelihood<Density> likelihood_;
  int evaluations_ = 0;
};

}  // namespace smallarea::detail
