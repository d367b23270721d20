#include <smallarea/covariance/diagonal.hpp>
#include <smallarea/covariance/exchangeable.hpp>
#include <smallarea/covariance/unstructured.hpp>
#include <smallarea/engines/lohr_rao.hpp>
#include <smallarea/models/multinomial.hpp>

#include "support/units.hpp"

namespace test::multinomial_logits {
namespace {

constexpr Index m = 40;

/// Four categories, of which an area has two or three.
struct Subsets {
  Reference r{"general"};
  Eigen::ArrayXXd counts = r.matrix("counts", m);
  sa::Logits logits;

  Subsets() {
    const Eigen::MatrixXd w = r.matrix("w", m);
    logits.covariates = {Eigen::MatrixXd::Ones(m, 2), Eigen::MatrixXd::Ones(m, 1),
                         Eigen::MatrixXd::Ones(m, 1)};
    logits.covariates[0].col(1) = r["x"];
    logits.shared = {w.col(0), w.col(1), w.col(2)};
    const std::vector<std::vector<Index>> sets{{0, 1, 3}, {0, 1, 2}, {1, 2, 3}, {0, 2}, {0, 2, 3}};
    for (std::size_t area = 0; area < m; ++area) logits.categories.push_back(sets[area % 5]);
  }

  template <class Linking>
  [[nodiscard]] auto fit(const Linking& linking) const {
    return sa::fit(sa::Multinomial{logits, counts.rowwise().sum(), linking}, counts);
  }

  template <class Linking>
  void expect_reference(const Linking& linking, const std::string& name) const {
    const auto fitted = fit(linking);
    const sa::Summary summary = fitted.summary();
    std::vector<double> got(summary.coefficients.begin(), summary.coefficients.end());
    if (summary.other_parameters.empty()) got.push_back(summary.area_variance);
    for (const sa::NamedValue& other : summary.other_parameters) got.push_back(other.value);
    got.push_back(summary.log_likelihood);
    EXPECT_TRUE(within(ArrayXd::Map(got.data(), std::ssize(got)), r[name],
                       ArrayXd::Constant(r[name].size(), 1e-5)));
    EXPECT_TRUE(close(fitted.estimate(), r[name + "_estimate"], 1e-5));
  }
};

TEST(MultinomialLogits, MatchBruteForce) {
  const Subsets subsets;
  subsets.expect_reference(sa::Dirichlet{}, "dirichlet");
  subsets.expect_reference(sa::StructuredLogitNormal{sa::Diagonal{3}}, "diagonal");
  subsets.expect_reference(sa::StructuredLogitNormal{sa::Exchangeable{3}}, "exchangeable");
}

TEST(MultinomialLogits, WithTheSameCovariatesAreThePlainModel) {
  const Reference r{"vector"};
  const Eigen::ArrayXXd counts = r.matrix("counts", 25);
  const Eigen::MatrixXd x = r.matrix("counts_x", 25);
  const ArrayXd trials = counts.rowwise().sum();
  const auto plain = sa::fit(sa::MultinomialLogitNormal{x, trials, 3}, counts);
  const auto own = sa::fit(sa::MultinomialLogitNormal{sa::Logits{{x, x}}, trials}, counts);
  EXPECT_TRUE(close(own.estimate(), plain.estimate(), 1e-6));
  EXPECT_TRUE(close(own.summary().coefficient_covariance.diagonal(),
                    plain.summary().coefficient_covariance.diagonal(), 1e-5));
  EXPECT_TRUE(
      close(sa::mspe(own, sa::LohrRao{}).value, sa::mspe(plain, sa::LohrRao{}).value, 1e-4));
}

/// With any covariance, it cannot matter which category is the reference.
TEST(MultinomialLogits, DoNotDependOnTheOrderOfTheCategories) {
  Subsets subsets;
  subsets.logits.shared.clear();
  subsets.logits.covariates[0] = subsets.logits.covariates[1];
  const auto fit = subsets.fit(sa::JointLogitNormal{});
  subsets.counts.rowwise().reverseInPlace();
  for (std::vector<Index>& set : subsets.logits.categories) {
    std::reverse(set.begin(), set.end());
    for (Index& category : set) category = 3 - category;
  }
  const auto reversed = subsets.fit(sa::JointLogitNormal{});
  EXPECT_NEAR(reversed.summary().log_likelihood, fit.summary().log_likelihood, 1e-5);
  EXPECT_TRUE(
      close(reversed.estimate().segment(9, 2).reverse(), fit.estimate().segment(9, 2), 1e-5));
  EXPECT_EQ(fit.model().area_of(10), 3);
  EXPECT_EQ(fit.model().category_of(10), 2);
}

/// At the true parameters the mean posterior variance is the mean squared error only if the draws
/// and the likelihood are of one model.
TEST(MultinomialLogits, PosteriorVarianceIsTheSimulatedError) {
  Subsets subsets;
  subsets.counts.row(1) = 0;
  const auto fit = subsets.fit(sa::StructuredLogitNormal{sa::Exchangeable{3}});
  EXPECT_EQ(fit.flags().count(sa::Flag::unsampled), 3);
  constexpr Index samples = 400;
  Eigen::ArrayXXd gaps(fit.estimate().size(), samples);
  for (Index k = 0; k < samples; ++k) {
    const auto [target, counts] = fit.model().simulate(fit.parameters(), sa::Stream{}.advanced(k));
    const sa::Posterior posterior = fit.model().posterior(counts, fit.parameters());
    gaps.col(k) = (posterior.mean - target).square() - posterior.variance;
  }
  EXPECT_TRUE(within(gaps.rowwise().mean(), ArrayXd::Zero(gaps.rows()),
                     4.5 * (gaps.square().rowwise().mean() / samples).sqrt()));
}

TEST(MultinomialLogits, NameWhatTheyCannotUse) {
  Subsets subsets;
  const auto structure = [&](const auto& given) {
    return fault_of([&] { return subsets.fit(sa::StructuredLogitNormal{given}); }).cause;
  };
  EXPECT_THAT(structure(sa::Diagonal{2}), HasSubstr("2 effects"));
  EXPECT_THAT(structure(sa::Unstructured{3}), HasSubstr("cannot identify"));

  const auto fault = [&] { return fault_of([&] { return subsets.fit(sa::Dirichlet{}); }); };
  subsets.logits.covariates[0](2, 1) = sa::no_sample;  // Of a category that the area lacks.
  subsets.counts.col(1) = 0;
  EXPECT_THAT(fault().columns, ElementsAre(2));
  subsets.counts(3, 1) = 1;
  EXPECT_THAT(fault().areas, ElementsAre(3));
  subsets.logits.shared[2](4, 0) = sa::no_sample;
  EXPECT_THAT(fault().areas, ElementsAre(4));
  subsets.logits.categories[6] = {2, 1};
  EXPECT_THAT(fault().areas, ElementsAre(6));
}

}  // namespace
}  // namespace test::multinomial_logits
