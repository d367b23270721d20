#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/lohr_rao.hpp>
#include <smallarea/estimators/maximum_likelihood.hpp>
#include <smallarea/linking/logit_normal.hpp>
#include <smallarea/models/multinomial.hpp>
#include <smallarea/models/two_level.hpp>

#include "support/units.hpp"

namespace test::multinomial {
namespace {

struct Shares {
  Reference r{"vector"};
  Eigen::ArrayXXd counts = r.matrix("counts", 25);
  Eigen::MatrixXd x = r.matrix("counts_x", 25);

  template <class Linking>
  [[nodiscard]] auto fit(const Linking& linking) const {
    return sa::fit(sa::Multinomial{x, counts.rowwise().sum(), counts.cols(), linking}, counts);
  }
};

template <class Linking>
ArrayXd figures(const sa::Fit<sa::Multinomial<Linking>>& fit) {
  const sa::Summary summary = fit.summary();
  const Eigen::VectorXd spread =
      fit.model().to_vector(fit.parameters()).head(1 + std::ssize(summary.other_parameters));
  return sa::detail::joined(sa::detail::joined(spread, summary.coefficients),
                            Eigen::VectorXd{{summary.log_likelihood}});
}

TEST(Multinomial, MatchesBruteForce) {
  const Shares shares;
  const auto dirichlet = shares.fit(sa::Dirichlet{});
  EXPECT_TRUE(close(figures(dirichlet), shares.r["dirichlet"], 1e-5));
  EXPECT_TRUE(close(dirichlet.estimate(), shares.r["dirichlet_estimate"], 1e-6));
  const auto joint = shares.fit(sa::JointLogitNormal{});
  EXPECT_TRUE(close(figures(joint), shares.r["joint"], 1e-5));
  EXPECT_TRUE(close(joint.estimate(), shares.r["joint_estimate"], 1e-6));
  EXPECT_TRUE(
      close(joint.model().posterior_covariance(joint.data(), joint.parameters(), 1).reshaped(),
            shares.r["joint_covariance"], 1e-5));
  EXPECT_EQ(joint.flags().count(sa::Flag::unsampled), 3);
}

/// They draw from the same slots, so even their bootstraps agree.
template <class Binary, class Linking>
void expect_binomial(const Linking& linking) {
  Shares shares;
  shares.counts = Eigen::ArrayXXd{shares.counts.topLeftCorner(24, 2) + 1};
  shares.x = Eigen::MatrixXd{shares.x.topRows(24)};
  const auto fit = shares.fit(linking);
  const auto binary = sa::fit(sa::TwoLevel{sa::Binomial{shares.counts.rowwise().sum()},
                                           Binary{shares.x}, sa::MaximumLikelihood{}},
                              shares.counts.col(0));
  const auto first = [](const ArrayXd& values) {
    return sa::detail::tabulate(24, [&](Index area) { return values[2 * area]; });
  };
  EXPECT_TRUE(close(first(fit.estimate()), binary.estimate(), 1e-6));
  EXPECT_NEAR(fit.summary().aic, binary.summary().aic, 1e-6);
  EXPECT_TRUE(close(first(sa::mspe(fit, sa::LohrRao{}).value),
                    sa::mspe(binary, sa::LohrRao{}).value, 1e-5));
  EXPECT_TRUE(close(first(sa::mspe(fit, sa::Bootstrap{24}).value),
                    sa::mspe(binary, sa::Bootstrap{24}).value, 1e-5));
}

TEST(Multinomial, WithTwoCategoriesIsTheBinomialModel) {
  expect_binomial<sa::Beta>(sa::Dirichlet{});
  expect_binomial<sa::LogitNormal>(sa::JointLogitNormal{});
}

TEST(Multinomial, KeepsItsDigitsWhereTheLogitsVaryWidely) {
  const Eigen::MatrixXd ones = Eigen::MatrixXd::Ones(30, 1);
  const ArrayXd trials = ArrayXd::Constant(30, 12);
  const sa::MultinomialLogitNormal fine{ones, trials, 3, sa::JointLogitNormal{100}};
  const auto counts =
      fine.simulate({Eigen::MatrixXd{{-1, 0.5}}, Eigen::MatrixXd{{8, 2}, {2, 6}}}, {}).data;
  EXPECT_TRUE(close(sa::fit(sa::MultinomialLogitNormal{ones, trials, 3}, counts).estimate(),
                    sa::fit(fine, counts).estimate(), 1e-4));
}

TEST(Multinomial, DirichletErrorsAtKnownParametersHaveTheMeanM1) {
  const auto fit = Shares{}.fit(sa::Dirichlet{});
  const ArrayXd m1 = fit.model().m1(fit.parameters());
  for (const Index target : {3, 4, 5, 73}) {
    const ArrayXd errors = fit.model().target_errors(fit.parameters(), target, {}, 5000);
    EXPECT_NEAR(errors.mean(), m1[target],
                4.5 * std::sqrt((errors - errors.mean()).square().mean() / 5000));
  }
}

TEST(Multinomial, EqualSharesGiveAFlaggedPointMass) {
  Shares shares;
  shares.counts = Eigen::ArrayXXd{{4, 3, 2, 1}}.replicate(25, 1);
  const ArrayXd expected = ArrayXd{{0.4, 0.3, 0.2, 0.1}}.replicate(25, 1);
  const auto dirichlet = shares.fit(sa::Dirichlet{});
  const auto joint = shares.fit(sa::JointLogitNormal{});
  EXPECT_TRUE(dirichlet.status() == sa::Status::boundary && joint.status() == sa::Status::boundary);
  EXPECT_TRUE(close(dirichlet.estimate(), expected, 1e-8));
  EXPECT_TRUE(close(joint.estimate(), expected, 1e-8));
}

TEST(Multinomial, NamesWhatItCannotUse) {
  Shares shares;
  const auto fault = [&] { return fault_of([&] { return shares.fit(sa::Dirichlet{}); }); };
  shares.counts.col(1) *= (shares.x.col(1).array() > 0).cast<double>();
  shares.x.col(1) = (shares.x.col(1).array() > 0).cast<double>();
  EXPECT_THAT(fault().columns, ElementsAre(1));
  shares.counts.col(1) = 0;
  EXPECT_THAT(fault().cause, HasSubstr("category 1"));
  shares.counts.row(4) << 1.5, 0.5, 1;
  EXPECT_THAT(fault().areas, ElementsAre(4));
}

}  // namespace
}  // namespace test::multinomial
