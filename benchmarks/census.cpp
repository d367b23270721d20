#include <fstream>
#include <string>
#include <vector>

#include <smallarea/models/empirical_best.hpp>

#include "harness.hpp"

namespace bench::census {
namespace {

/// Times a replicate on one of the data sets that census.R writes.
void replicates(benchmark::State& state, const std::string& name, const sa::UnitScale& scale,
                bool drawn) {
  std::ifstream file(SMALLAREA_SOURCE_DIR "/build/" + name + ".txt");
  sa::Index n = 0;
  sa::Index units = 0;
  sa::Index p = 0;
  if (!(file >> n >> units >> p)) {
    state.SkipWithError("it needs R's packages sae and emdi");
    return;
  }
  sa::CensusSample sample{.covariates = Eigen::MatrixXd::Ones(n, p + 1)};
  sa::Census census{.covariates = Eigen::MatrixXd::Ones(units, p + 1)};
  Eigen::ArrayXd income(n);
  for (sa::Index unit = 0; unit < n; ++unit) {
    file >> sample.area.emplace_back() >> income[unit];
    for (sa::Index j = 1; j <= p; ++j) file >> sample.covariates(unit, j);
  }
  for (sa::Index unit = 0; unit < units; ++unit) {
    file >> census.area.emplace_back();
    for (sa::Index j = 1; j <= p; ++j) file >> census.covariates(unit, j);
  }
  using sa::Indicator;
  std::vector all{Indicator::mean(), Indicator::headcount(), Indicator::gap(),
                  Indicator::severity()};
  if (drawn) {  // Those of emdi.
    all.insert(all.end(), {Indicator::gini(), Indicator::quintile_share()});
    for (const double share : {0.1, 0.25, 0.5, 0.75, 0.9})
      all.push_back(Indicator::quantile(share));
  }
  const sa::EmpiricalBest model{sample,
                                census,
                                {.indicators = all,
                                 .poverty_line = 10900,
                                 .scale = scale,
                                 .draws = 50,
                                 .unlisted_areas = true}};
  const auto fit = sa::fit(model, income);
  const sa::Bootstrap engine{drawn ? 16 : 64};
  time_each(state, "replicate", engine.replicates, [&] { return sa::mspe(fit, engine); });
}

BENCHMARK_CAPTURE(replicates, a, "austria", sa::UnitScale::log(), false)
    ->Name("census/austria/log");
BENCHMARK_CAPTURE(replicates, b, "spain", sa::UnitScale::log(), false)->Name("census/spain/log");
BENCHMARK_CAPTURE(replicates, c, "austria", sa::UnitScale::log(), true)
    ->Name("census/austria/drawn");
BENCHMARK_CAPTURE(replicates, d, "austria", sa::UnitScale::box_cox(), false)
    ->Name("census/austria/box-cox");
BENCHMARK_CAPTURE(replicates, e, "austria", sa::UnitScale::log_shift(), false)
    ->Name("census/austria/log-shift");

}  // namespace
}  // namespace bench::census
