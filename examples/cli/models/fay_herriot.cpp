#include <smallarea/sampling/normal_errors.hpp>

#include "models/compose.hpp"

namespace cli {

Prepared make_fay_herriot(const AreaData& data, const Options& options) {
  return compose_fay_herriot<sa::NormalErrors>(data, options);
}

}  // namespace cli
