#pragma once

#include <smallarea/detail/simd/pack.hpp>

namespace smallarea::detail {

/// Hall and Maiti's three points: variance 1 and the given kurtosis, from a uniform draw.
inline simd::Pack three_point(const simd::Pack& uniform, const simd::Pack& kurtosis) {
  const simd::Pack tail = 0.5 / kurtosis;
  return select(uniform < tail, -sqrt(kurtosis), select(1.0 - uniform < tail, sqrt(kurtosis), 0.0));
}

}  // namespace smallarea::detail
