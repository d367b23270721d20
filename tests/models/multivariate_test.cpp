#include <smallarea/models/fay_herriot.hpp>
#include <smallarea/models/multivariate_fay_herriot.hpp>

#include "support/mixed.hpp"
#include "support/outcomes.hpp"

namespace test::multivariate {
namespace {

auto fit_of(const Outcomes& data, const sa::NormalTheory& estimator = {}) {
  return sa::fit(sa::MultivariateFayHerriot{data.x, data.known, estimator}, data.y);
}

ArrayXd linearized(const auto& fit) { return sa::mspe(fit, sa::Linearization{}).value; }

TEST(MultivariateFayHerriot, MatchesMetaforAndTheDenseFormulas) {
  expect_structure("outcomes",
                   [](const sa::NormalTheory& estimator) { return fit_of({}, estimator); });
  EXPECT_EQ(fit_of({}).flags().count(sa::Flag::unsampled), 7);
}

TEST(MultivariateFayHerriot, SimulatesCorrelatedErrors) { expect_simulated_m1(fit_of({})); }

TEST(MultivariateFayHerriot, OneOutcomeIsFayHerriot) {
  Outcomes data;
  const ArrayXd direct = sa::detail::tabulate(30, [&](Index area) { return data.y[3 * area]; });
  ArrayXd variance(30);
  for (Index area = 0; sa::ColumnMatrix & one : data.known) {
    one.conservativeResize(1, 1);
    variance[area++] = one(0, 0);
  }
  data.y = direct;
  const auto plain = sa::fit(sa::FayHerriot{data.x, variance, sa::Reml{}}, direct);
  EXPECT_TRUE(close(linearized(fit_of(data)), linearized(plain), 1e-7));
  EXPECT_TRUE(close(fit_of(data).summary().standardized_residuals.head(3),
                    plain.summary().standardized_residuals.head(3), 1e-7));
}

TEST(MultivariateFayHerriot, EachOutcomeHasItsOwnUnitsAndOrigin) {
  const Eigen::VectorXd units{{1e-7, 1, 1e9}};
  const ArrayXd each = sa::detail::tabulate(90, [&](Index t) { return units[t % 3]; });
  // The shrunk responses give a singular covariance.
  for (const double share : {1.0, 0.4}) {
    Outcomes data;
    data.y *= share;
    const auto fit = fit_of(data);
    EXPECT_EQ(fit.status(), share == 1 ? sa::Status::converged : sa::Status::boundary);
    data.y = each * (data.y + 1000);
    data.x.col(1).array() += 2000;
    for (sa::ColumnMatrix& one : data.known)
      one = one.cwiseProduct(sa::detail::times(units, units.transpose()));
    EXPECT_TRUE(close(linearized(fit_of(data)) / each.square(), linearized(fit), 1e-6));
  }
}

TEST(MultivariateFayHerriot, RefusesWhatIsNoCovariance) {
  const auto fault = [](const auto& change) {
    Outcomes data;
    change(data);
    return fault_of([&] { return fit_of(data); });
  };
  const sa::Fault indefinite =
      fault([](Outcomes& data) { data.known[5](0, 1) = data.known[5](1, 0) = 9; });
  EXPECT_THAT(indefinite.cause, HasSubstr("positive definite"));
  EXPECT_THAT(indefinite.areas, ElementsAre(5));
  EXPECT_THAT(fault([](Outcomes& data) { data.known[5](0, 1) += 0.1; }).cause,
              HasSubstr("symmetric"));
  EXPECT_THAT(fault([](Outcomes& data) { data.known[6](0, 1) = sa::no_sample; }).areas,
              ElementsAre(6));
  EXPECT_THAT(fault([](Outcomes& data) { data.y[1] = 0; }).areas, ElementsAre(0));
  EXPECT_THAT(fault([](Outcomes& data) {
                for (Index area = 0; sa::ColumnMatrix & one : data.known)
                  one.diagonal()[area++ % 2] = sa::no_sample;
              }).cause,
              HasSubstr("an estimate of both"));
  EXPECT_THAT(fault([](Outcomes& data) {
                for (sa::ColumnMatrix& one : data.known) one(2, 2) = sa::no_sample;
              }).columns,
              ElementsAre(4, 5));
}

}  // namespace
}  // namespace test::multivariate
