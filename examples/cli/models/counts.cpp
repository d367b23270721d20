#include <smallarea/linking/beta.hpp>
#include <smallarea/linking/gamma.hpp>
#include <smallarea/linking/log_normal.hpp>
#include <smallarea/linking/logit_normal.hpp>
#include <smallarea/sampling/binomial.hpp>
#include <smallarea/sampling/poisson.hpp>

#include "models/compose.hpp"

namespace cli {

Prepared make_binomial(const AreaData& data, const Options& options) {
  const sa::MaximumLikelihood ml;
  if (options.model == "beta-binomial") return compose<sa::Binomial, sa::Beta>(data, options, ml);
  return compose<sa::Binomial, sa::LogitNormal>(data, options, ml);
}

Prepared make_poisson(const AreaData& data, const Options& options) {
  const sa::MaximumLikelihood ml;
  if (options.model == "poisson-gamma") return compose<sa::Poisson, sa::Gamma>(data, options, ml);
  return compose<sa::Poisson, sa::LogNormal>(data, options, ml);
}

}  // namespace cli
