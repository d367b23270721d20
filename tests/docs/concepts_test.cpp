#include <smallarea/area_level.hpp>

#include "support/expect.hpp"

namespace test::concepts_page {
namespace {

/// Targets are N(mean, 1), and each is measured with an error of variance 1.
struct CommonMean {
  using Data = Eigen::ArrayXd;
  using Parameters = double;

  sa::Index areas = 0;

  [[nodiscard]] sa::Sample<Data> simulate(double mean, const sa::Stream& stream) const {
    sa::Sample<Data> sample{Data(areas), Data(areas)};
    for (sa::Index area = 0; area < areas; ++area) {
      sample.target[area] = mean + stream.normal(area, 0);
      sample.data[area] = sample.target[area] + stream.normal(area, 1);
    }
    return sample;
  }
  static sa::Estimate<double> estimate(const Data& data, const double* /*start*/) {
    return {data.mean(), sa::Status::converged};
  }
  static Eigen::ArrayXd predict(const Data& data, double mean) { return (data + mean) / 2; }
};

TEST(ConceptsPage, TheModelHasItsKnownMspe) {
  const auto fit = sa::fit(CommonMean{.areas = 4}, Eigen::ArrayXd{{1.0, 3.0, 2.0, 6.0}});
  const auto error = sa::mspe(fit, sa::TelescopingBootstrap{});
  EXPECT_TRUE(agrees(error, ArrayXd::Constant(4, 0.5 + 0.5 / 4)));
}

}  // namespace
}  // namespace test::concepts_page
