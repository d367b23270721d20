#include <smallarea/sampling/laplace_errors.hpp>
#include <smallarea/sampling/shifted_exponential_errors.hpp>

#include "analysis/models/compose.hpp"

namespace analysis {

Prepared make_laplace(const AreaData& data, const Request& request) {
  return compose_fay_herriot<sa::LaplaceErrors>(data, request);
}

Prepared make_shifted_exponential(const AreaData& data, const Request& request) {
  return compose_fay_herriot<sa::ShiftedExponentialErrors>(data, request);
}

}  // namespace analysis
