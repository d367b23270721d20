#include <smallarea/linking/beta.hpp>
#include <smallarea/linking/gamma.hpp>
#include <smallarea/linking/log_normal.hpp>
#include <smallarea/linking/logit_normal.hpp>
#include <smallarea/sampling/binomial.hpp>
#include <smallarea/sampling/poisson.hpp>

#include "analysis/models/compose.hpp"

namespace analysis {

namespace {

template <class Sampling, class Linking>
Prepared make_counts(const AreaData& data, const Request& request) {
  return compose<Sampling, Linking>(data, request, sa::MaximumLikelihood{});
}

void settle_counts(Request& request) {
  settle_predictor(request);
  if (request.fit == "bayes" && request.predictor == "linear")
    throw Refusal(
        "{fit=bayes} predicts by the posterior mean, so it cannot have {predictor=linear}"_m);
}

template <class Sampling, class Linking>
ModelEntry count_entry(const char* name) {
  constexpr bool cases = std::same_as<Sampling, sa::Binomial>;
  return {name,
          {"ml", "bayes"},
          {cases ? "trials" : "exposure", "predictor", "predictor_draws"},
          factory<(cases ? read_cases : read_events), make_counts<Sampling, Linking>>(),
          settle_counts,
          describe_predictor};
}

}  // namespace

ModelEntry logit_normal_entry() {
  return count_entry<sa::Binomial, sa::LogitNormal>("logit-normal");
}
ModelEntry beta_binomial_entry() { return count_entry<sa::Binomial, sa::Beta>("beta-binomial"); }
ModelEntry poisson_gamma_entry() { return count_entry<sa::Poisson, sa::Gamma>("poisson-gamma"); }
ModelEntry poisson_lognormal_entry() {
  return count_entry<sa::Poisson, sa::LogNormal>("poisson-lognormal");
}

}  // namespace analysis
