#include "engines/intervals.hpp"

#include <smallarea/intervals/bootstrap_interval.hpp>
#include <smallarea/intervals/hall_maiti_interval.hpp>

#include "failure.hpp"

namespace cli {

AnyInterval make_interval(const Options& options, std::vector<Fact>& facts) {
  facts.push_back({"interval", "Interval", options.interval});
  facts.push_back({"level", "Level", options.level});
  const auto erase = [&](auto method) {
    method.level = options.level;
    method.replicates = options.replicates.value_or(method.replicates);
    const std::uint64_t first_seed = options.seed.value_or(method.seed);
    facts.push_back(
        {"interval_fit", "Interval's estimator",
         is_among(options.model, {"fay-herriot", "nested-error", "random-slopes", "rao-yu"})
             ? "adjusted-reml"
             : "adjusted-ml"});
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
  if (options.interval == "bootstrap") return erase(sa::BootstrapInterval{});
  if (options.interval == "hall-maiti") return erase(sa::HallMaitiInterval{});
  return {};
}

}  // namespace cli
