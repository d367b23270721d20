#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <smallarea/models/nested_error.hpp>
#include <smallarea/models/unit_counts.hpp>

#include "support/units.hpp"

namespace test::unit_level_page {
namespace {

struct NormalUnits {
  using Link = sa::IdentityLink;
  static constexpr std::array parameters{sa::DensityParameter{.name = "unit_variance"}};

  static std::array<double, 1> start(const Eigen::ArrayXd& y) {
    return {(y - y.mean()).square().mean()};
  }
  static double log_density(double y, double latent, sa::DensityValues own) {
    return -(std::log(2 * std::numbers::pi * own[0]) + (std::pow(y - latent, 2) / own[0])) / 2;
  }
  static double draw(double latent, sa::DensityValues own, const sa::Draw& source) {
    return latent + (std::sqrt(own[0]) * source.normal());
  }
};

TEST(UnitLevelPage, NormalUnitsAreTheNestedErrorModelInAnyUnits) {
  const Reference r{"units"};
  const sa::Units units = units_of(r["area"], r.matrix("x", r["y"].size()));
  const Eigen::MatrixXd means = r.matrix("means", 12);
  const sa::Units population = units_of(ArrayXd::LinSpaced(12, 0, 11), means);
  // The effects are as they come, far above the errors, and taken out.
  const ArrayXd effects = r["area"].sin();
  ArrayXd flat = r["y"].sin();
  for (double area = 0; area < 12; ++area) {
    const ArrayXd own = (r["area"] == area).cast<double>();
    flat += own * (1 - ((own * flat).sum() / std::max(own.sum(), 1.0)));
  }
  for (const ArrayXd& y :
       {r["y"], ArrayXd(1e-9 * r["y"]), ArrayXd(1e9 * (r["y"] + 100 * effects)), flat}) {
    const auto fit = sa::fit(sa::UnitLevel<NormalUnits>{units, {.population = population}}, y);
    const auto nested = sa::fit(sa::NestedError<sa::Ml>{units, means}, y);
    const sa::Summary got = fit.summary();
    const sa::Summary expected = nested.summary();
    EXPECT_EQ(fit.status(), nested.status());
    EXPECT_EQ(fit.status() == sa::Status::boundary, identical(y, flat));
    EXPECT_TRUE(close(fit.estimate(), nested.estimate(), 1e-6));
    EXPECT_TRUE(close(got.coefficients, expected.coefficients, 1e-6));
    EXPECT_NEAR(got.area_variance, expected.area_variance, 1e-6 * expected.area_variance);
    EXPECT_NEAR(got.other_parameters[0].value / expected.other_parameters[0].value, 1, 1e-6);
    EXPECT_NEAR(got.log_likelihood, expected.log_likelihood, 1e-7);
    EXPECT_TRUE(close(fit.model().posterior(fit.data(), fit.parameters()).variance,
                      nested.model().posterior(nested.data(), nested.parameters()).variance, 1e-6));
    // An area of one unit has 200 draws for its noise, whose error is then 10%.
    EXPECT_TRUE(close(got.shrinkage, expected.shrinkage, 0.45));
  }
}

TEST(UnitLevelPage, CountsTakeAnExposureAndAPopulation) {
  const Reference r{"unit_counts"};
  const ArrayXd& visits = r["y"];
  const ArrayXd& years = r["exposure"];
  const sa::Units patients = units_of(r["area"], r.matrix("x", visits.size()));
  const sa::Units everyone = units_of(r["population_area"], r.matrix("population_x", 48));

  const sa::UnitNegativeBinomial model{patients, {.exposure = years, .population = everyone}};
  const auto fit = sa::fit(model, visits);

  EXPECT_TRUE(close(fit.estimate(), r["negative_binomial_mean"], 1e-6));
}

}  // namespace
}  // namespace test::unit_level_page
