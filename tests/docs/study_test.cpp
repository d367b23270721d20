#include <smallarea/area_level.hpp>
#include <smallarea/study/study.hpp>

#include "support/designs.hpp"

namespace test::study_page {
namespace {

TEST(StudyPage, TheCallsWork) {
  const auto fit = reference_data().fit();

  const auto result =
      sa::study(fit.model(), fit.parameters(),
                {.engines = {{"linearization", sa::Linearization{}},
                             {"telescoping", sa::TelescopingBootstrap{.replicates = 100}}},
                 .simulations = 500},
                sa::OpenMp{});
  const sa::Measured bias = result.at(0, 3).relative_bias;  // Of the first engine, for area 3.
  const std::string best = result.engines()[result.ranking().front().engine];

  EXPECT_GT(bias.monte_carlo_se, 0);
  EXPECT_THAT(result.engines(), testing::Contains(best));

  const sa::Intervals ends = sa::interval(fit, sa::BootstrapInterval{.level = 0.9}, sa::OpenMp{});

  EXPECT_TRUE((ends.lower < fit.estimate()).all());
}

}  // namespace
}  // namespace test::study_page
