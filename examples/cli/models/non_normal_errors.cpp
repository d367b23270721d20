#include <smallarea/sampling/laplace_errors.hpp>
#include <smallarea/sampling/shifted_exponential_errors.hpp>

#include "models/compose.hpp"

namespace cli {

Prepared make_laplace(const AreaData& data, const Options& options) {
  return compose_fay_herriot<sa::LaplaceErrors>(data, options);
}

Prepared make_shifted_exponential(const AreaData& data, const Options& options) {
  return compose_fay_herriot<sa::ShiftedExponentialErrors>(data, options);
}

}  // namespace cli
