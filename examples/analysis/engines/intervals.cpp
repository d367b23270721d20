#include "analysis/engines/intervals.hpp"

#include <smallarea/intervals/bootstrap_interval.hpp>
#include <smallarea/intervals/hall_maiti_interval.hpp>
#include <smallarea/intervals/posterior_interval.hpp>

#include "analysis/engines/choice.hpp"
#include "analysis/models/census.hpp"
#include "analysis/models/table.hpp"
#include "analysis/text/words.hpp"

namespace analysis {

std::vector<std::string> interval_names() {
  return {"normal", "bootstrap", "hall-maiti", "posterior"};
}

bool interval_resamples(const Request& request) {
  return !is_among(request.interval, {"normal", "posterior"});
}

AnyInterval make_interval(const Request& request, std::vector<Fact>& facts) {
  facts.push_back({"interval", "Interval", request.interval});
  const double level = request.level.value_or(usual_level);
  facts.push_back({"level", "Level", level});
  const auto erase = [&](auto method) {
    method.level = level;
    method.replicates = request.replicates.value_or(method.replicates);
    const std::uint64_t first_seed = request.seed.value_or(method.seed);
    const bool restricted = is_among("adjusted-reml", model_named(request.model).fits);
    std::string adjusted = restricted ? "adjusted-reml" : "adjusted-ml";
    if (request.fit == "ybarra-lohr") adjusted = "ybarra-lohr, with a floor";
    facts.push_back(
        {"interval_fit", "Interval's estimator",
         request.fit == "bayes" || fits_by_sample_model(request) ? request.fit : adjusted});
    facts.push_back({"interval_replicates", "Interval's replicates",
                     static_cast<std::uint64_t>(method.replicates)});
    facts.push_back({"interval_seed", "Interval's seed", first_seed});
    return AnyInterval{first_seed, [method](const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor,
                                            std::uint64_t seed) {
                         auto seeded = method;
                         seeded.seed = seed;
                         return seeded.run(fit, executor);
                       }};
  };
  if (request.interval == "bootstrap") return erase(sa::BootstrapInterval{});
  if (request.interval == "hall-maiti") return erase(sa::HallMaitiInterval{});
  if (request.interval != "posterior") return {};
  return {.call = [level](const sa::Fit<AnyModel>& fit, sa::ExecutorRef executor,
                          std::uint64_t /*seed*/) {
    return sa::PosteriorInterval{level}.run(fit, executor);
  }};
}

}  // namespace analysis
