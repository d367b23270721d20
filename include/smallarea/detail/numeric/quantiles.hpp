#pragma once

#include <cmath>
#include <numbers>

#include <boost/math/policies/policy.hpp>
#include <boost/math/special_functions/erf.hpp>

namespace smallarea::detail {

/// Boost.Math in plain double precision, returning its best value where it would throw.
///
/// The parameter is any type of the caller's. It keeps Boost's functions from being compiled in a
/// file that does not use them.
template <class>
struct MathPolicyFor {
  using Type = boost::math::policies::policy<
      boost::math::policies::promote_double<false>,
      boost::math::policies::evaluation_error<boost::math::policies::ignore_error>,
      boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;
};

template <class Caller>
using MathPolicy = typename MathPolicyFor<Caller>::Type;

inline double normal_probability(double score) {
  return std::erfc(-score / std::numbers::sqrt2) / 2;
}

template <class Caller>
double normal_quantile(double probability) {
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, MathPolicy<Caller>{});
}

}  // namespace smallarea::detail
