#include <smallarea/area_level.hpp>

#include "support/engines.hpp"
#include "support/expect.hpp"

namespace test::precision {
namespace {

/// Sampling variances between 1 and `spread`, one outlier, and a covariate with one far value.
sa::Fit<sa::FayHerriot<sa::NormalTheory>> fit_of(Index areas, double spread,
                                                 sa::VarianceMethod method) {
  const sa::Stream stream{4};
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(areas, 3);
  ArrayXd d(areas);
  ArrayXd y(areas);
  for (Index i = 0; i < areas; ++i) {
    x(i, 1) = stream.normal(i, 0);
    x(i, 2) = i == 3 ? 300 : stream.normal(i, 1);
    d[i] = i == 5 ? sa::no_sample : std::pow(spread, stream.uniform(i, 0));
    y[i] = x(i, 1) + ((i == 2 ? 8 : 1) * std::sqrt(2 + d[i]) * stream.normal(i, 2));
  }
  return sa::fit(sa::FayHerriot<sa::NormalTheory>{x, d, {method}}, y);
}

TEST(ToPrecision, ReachesItOrSaysSo) {
  const auto fit = fit_of(20, 10, sa::VarianceMethod::reml);
  const sa::Mspe reached =
      sa::mspe(fit, sa::ToPrecision{sa::TelescopingBootstrap{}, 0.03}, sa::OpenMp{3});
  const double worst = (reached.monte_carlo_se / reached.value).maxCoeff();
  EXPECT_TRUE(worst <= 0.03 && worst > 0.02) << worst;
  EXPECT_EQ(reached.flags.count(sa::Flag::imprecise), 0);
  EXPECT_TRUE(identical(reached.value,
                        sa::mspe(fit, sa::TelescopingBootstrap{reached.chosen_replicates}).value));
  const sa::Mspe capped =
      sa::mspe(fit, sa::ToPrecision{sa::TelescopingBootstrap{}, 0.001, Index{700}});
  EXPECT_EQ(capped.chosen_replicates, 700);
  EXPECT_EQ(capped.flags.count(sa::Flag::imprecise), 20);
}

TEST(Jackknife, DowndatesEqualSeparateRefits) {
  using sa::VarianceMethod;
  for (const auto method : {VarianceMethod::reml, VarianceMethod::ml, VarianceMethod::fay_herriot,
                            VarianceMethod::adjusted_reml}) {
    for (const auto& [areas, spread] : {std::pair{14, 3.0}, {30, 1e6}, {150, 30.0}}) {
      const auto fit = fit_of(areas, spread, method);
      EXPECT_TRUE(close(sa::mspe(fit, sa::Jackknife{}).value,
                        sa::mspe(generic(fit), sa::Jackknife{}).value, 1e-8))
          << areas;
    }
  }
}

}  // namespace
}  // namespace test::precision
