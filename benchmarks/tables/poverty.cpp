// The bias of the bootstrap and of the default MSPE for indicators over a census of 40 areas.
#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/execution/openmp.hpp>
#include <smallarea/models/empirical_best.hpp>
#include <smallarea/study/study.hpp>

#include "print.hpp"

namespace tables {
namespace poverty_maps {
namespace {

namespace sa = smallarea;

/// Areas of 100 units, of which 3 to 12 are sampled and linked, with one covariate.
sa::EmpiricalBest forty_areas(const sa::UnitScale& scale, const sa::Indicator& indicator) {
  sa::Census census{.covariates = Eigen::MatrixXd::Ones(4000, 2)};
  sa::CensusSample sample;
  for (sa::Index row = 0; row < 4000; ++row) {
    census.area.push_back(row / 100);
    census.covariates(row, 1) = sa::Stream{40}.normal(row, 0);
    if (row % 100 >= 3 + (row / 100 % 10)) continue;
    sample.area.push_back(row / 100);
    sample.census_row.push_back(row);
  }
  sample.covariates.resize(std::ssize(sample.area), 2);
  for (sa::Index unit = 0; const sa::Index row : sample.census_row)
    sample.covariates.row(unit++) = census.covariates.row(row);
  return {
      sample, census, {.indicators = {indicator}, .poverty_line = 12, .scale = scale, .draws = 20}};
}

void print_design(const std::string& name, const sa::EmpiricalBest& model, sa::Index simulations) {
  const sa::EmpiricalBestParameters truth{Eigen::Vector2d{3, 0.3}, 0.15 * 0.15, 0.5 * 0.5};
  const sa::StudyResult found = sa::study(
      model, truth,
      {.engines = {{"bootstrap", sa::Bootstrap{32}}, {"telescoping", sa::TelescopingBootstrap{32}}},
       .simulations = simulations},
      sa::OpenMp{});
  const sa::Performance corrected = found.average(1, 0, found.targets());
  print_row({name, percent(found.average(0, 0, found.targets()).relative_bias),
             percent(corrected.relative_bias), percent(corrected.coverage)});
}

}  // namespace
}  // namespace poverty_maps

void poverty(Effort effort) {
  using namespace poverty_maps;
  using smallarea::Indicator;
  using smallarea::UnitScale;
  print_heading("The MSPE's mean bias (%) over a census of 40 areas",
                {"Indicator", "Bootstrap", "Telescoping", "Its coverage"});
  print_design("Headcount", forty_areas(UnitScale::log(), Indicator::headcount()), effort.of(2000));
  print_design("Gap", forty_areas(UnitScale::log(), Indicator::gap()), effort.of(2000));
  print_design("Headcount, log-shift", forty_areas(UnitScale::log_shift(), Indicator::headcount()),
               effort.of(1000));
  print_design("Gini", forty_areas(UnitScale::log(), Indicator::gini()), effort.of(200));
  std::cout << '\n';
}

}  // namespace tables
