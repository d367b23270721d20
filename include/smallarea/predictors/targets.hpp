#pragma once

#include <smallarea/linking/links.hpp>

namespace smallarea {

// The target is a function of the area's value. Any callable from double to double will do.
// One that says it is `increasing` also gives the target a range, which intervals then keep to.

namespace detail {
template <class Link>
struct InverseLink {
  static constexpr bool increasing = true;

  template <class Real>
  Real operator()(const Real& value) const {
    return Link::value(value);
  }
  static double inverse(double target) { return Link::latent(target); }
};

template <class Target>
inline constexpr bool takes_lanes = false;
template <class Link>
inline constexpr bool takes_lanes<InverseLink<Link>> = true;
}  // namespace detail

using Identity = detail::InverseLink<IdentityLink>;
using Exp = detail::InverseLink<LogLink>;         ///< For data on a log scale.
using Logistic = detail::InverseLink<LogitLink>;  ///< For data on a logit scale.

}  // namespace smallarea
