#include <smallarea/adaptors/aggregated.hpp>
#include <smallarea/adaptors/benchmarked.hpp>
#include <smallarea/adaptors/transformed.hpp>
#include <smallarea/engines.hpp>

#include "support/designs.hpp"

namespace test::docs_publishing {
namespace {

TEST(Docs, Adaptors) {
  const AreaData data = random_data(1, 8, 2, 2, 1);
  const Eigen::MatrixXd& covariates = data.x;
  const ArrayXd direct = data.y + 20;
  const ArrayXd& variance = data.d;
  const ArrayXd population = ArrayXd::LinSpaced(8, 1, 8);
  const std::vector<Index> region{0, 0, 0, 1, 1, 1, 1, 1};

  const sa::FayHerriot<sa::NormalTheory> logs{
      covariates, sa::transformed_variance(sa::Transform::log, direct, variance)};
  const sa::Transformed areas{logs, sa::Transform::log};
  const sa::Benchmarked agreeing{areas, {.groups = sa::Groups{population}}};
  const sa::Aggregated regions{agreeing, {region, population}};
  const auto fit = sa::fit(regions, direct);
  const sa::Mspe error = sa::mspe(fit, sa::Bootstrap{});

  EXPECT_NEAR((6 * fit.estimate()[0]) + (30 * fit.estimate()[1]), (population * direct).sum(),
              1e-10);
  EXPECT_LT(error.value[1], error.value[0]);
}

}  // namespace
}  // namespace test::docs_publishing
