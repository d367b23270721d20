#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/models/empirical_best.hpp>

#include "support/plain_census.hpp"

namespace test::poverty_docs {
namespace {

TEST(Docs, PovertyMapping) {
  const Country country({});
  const sa::CensusSample sample = country.sample;
  sa::Census census = country.census;
  const ArrayXd income = country.response;

  const auto richest = [](std::span<const double> y, std::span<const double> /*w*/) {
    return y.back();
  };
  const sa::EmpiricalBest model{sample,
                                std::move(census),
                                {.indicators = {sa::Indicator::headcount(), sa::Indicator::gini(),
                                                sa::Indicator::of(richest)},
                                 .poverty_line = 9,
                                 .scale = sa::UnitScale::log(),
                                 .draws = 20}};
  const auto fit = sa::fit(model, income);
  const sa::Mspe error = sa::mspe(fit, sa::TelescopingBootstrap{.replicates = 40});
  const auto regions = sa::fit(model.pooled({0, 0, 0, 1, 1, 1}), income);

  EXPECT_GT(error.value.minCoeff(), 0);
  EXPECT_GE(regions.estimate()[2], fit.estimate()[2]);
}

}  // namespace
}  // namespace test::poverty_docs
