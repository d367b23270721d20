#include <smallarea/models/mixed_anova.hpp>
#include <smallarea/models/multinomial.hpp>
#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>

#include "harness.hpp"
#include "records.hpp"

namespace bench::vector_areas {
namespace {

// All but the multinomial models take the 18 subjects and 10 days of sleepstudy.csv.

std::vector<sa::Index> days_of(const Records& sleep) {
  std::vector<sa::Index> days;
  for (const double day : sleep.units.covariates.col(1))
    days.push_back(static_cast<sa::Index>(day));
  return days;
}

auto random_slopes() {
  const Records sleep = read_records("sleepstudy.csv");
  return sa::fit(sa::RandomSlopes{sleep.units, sleep.means, {1}}, sleep.response);
}

/// As a `LinearMixed` it takes the generic path.
template <class As>
auto rao_yu() {
  const Records sleep = read_records("sleepstudy.csv");
  const sa::RaoYu model{{sleep.units.area, days_of(sleep), sleep.units.covariates,
                         Eigen::ArrayXd::Constant(180, 200)}};
  return sa::fit(As{model}, model.observe(sleep.response));
}

auto mixed_anova() {
  const Records sleep = read_records("sleepstudy.csv");
  const sa::FactorRows rows{sleep.units.covariates.leftCols(1), {sleep.units.area, days_of(sleep)}};
  return sa::fit(sa::MixedAnova{rows, rows}, sleep.response);
}

/// 30 areas of 25 trials in three categories.
template <class Linking>
auto multinomial() {
  const Eigen::ArrayXd trials = Eigen::ArrayXd::Constant(30, 25);
  const Eigen::MatrixXd ones = Eigen::MatrixXd::Ones(30, 1);
  const auto counts = sa::DirichletMultinomial{ones, trials, 3}
                          .simulate({Eigen::MatrixXd{{0.3, -0.2}}, 0.1}, {})
                          .data;
  return sa::fit(sa::Multinomial<Linking>{ones, trials, 3}, counts);
}

const bool added = add_engines("random-slopes", 1000, random_slopes) &&
                   add_engines("rao-yu", 400, rao_yu<sa::RaoYu>) &&
                   add_engines("rao-yu-generic", 400, rao_yu<sa::LinearMixed>) &&
                   add_engines("mixed-anova", 400, mixed_anova) &&
                   add_engines("dirichlet-multinomial", 400, multinomial<sa::Dirichlet>) &&
                   add_engines("multinomial-logit-normal", 200, multinomial<sa::JointLogitNormal>);

}  // namespace
}  // namespace bench::vector_areas
