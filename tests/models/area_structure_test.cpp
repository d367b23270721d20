#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/models/linear_mixed.hpp>

#include "support/mixed.hpp"
#include "support/slopes.hpp"

namespace test::area_structure {
namespace {

sa::MixedRows rows_of(const SerialRows& data) {
  return {.units = data.units,
          .effects = Eigen::MatrixXd::Ones(data.y.size(), 1),
          .targets = data.targets,
          .target_effects = Eigen::MatrixXd::Ones(25, 1)};
}

auto fit_of(const SerialRows& data, const sa::NormalTheory& estimator = {}) {
  return sa::fit(sa::LinearMixed{rows_of(data), data.structure(), estimator}, data.y);
}

TEST(AreaStructure, MatchesNlmeAndTheDenseFormulas) {
  expect_structure("serial",
                   [](const sa::NormalTheory& estimator) { return fit_of({}, estimator); });
}

TEST(AreaStructure, HasExactSlopesByItsVariances) { expect_right_slopes(fit_of({}), false); }

TEST(AreaStructure, SimulatesItsOwnCovariances) {
  const auto fit = fit_of({});
  expect_simulated_m1(fit);
  EXPECT_EQ(sa::mspe(fit, sa::Bootstrap{24}).failed_replicates, 0);
}

TEST(AreaStructure, DeletingAnAreaIsFittingWithoutIt) {
  const SerialRows data;
  const auto fit = fit_of(data);
  const auto kept = sa::detail::indices_where(
      120, [&](Index row) { return data.units.area[static_cast<std::size_t>(row)] != 4; });
  const auto of_kept = [&](const char* name) {
    return sa::detail::tabulate(
        std::ssize(kept), [&](Index k) { return data.r[name][kept[static_cast<std::size_t>(k)]]; });
  };
  const SerialRows fewer{.y = of_kept("serial_y"),
                         .units = units_of(of_kept("serial_area"), with_ones(of_kept("serial_x")))};
  SerialErrors structure = data.structure();
  structure.times[4].clear();
  EXPECT_TRUE(close(
      fit.model().estimate_without(fit.data(), 4, fit.parameters()).parameters.variances,
      sa::fit(sa::LinearMixed{rows_of(fewer), structure}, fewer.y).parameters().variances, 1e-6));
}

/// The same total of errors, with a part of it declared as known.
struct LessKnown : SerialErrors {
  std::vector<sa::ColumnMatrix> known;

  [[nodiscard]] sa::AreaCovariances covariances(const Eigen::VectorXd& s, Index area) const {
    sa::AreaCovariances made = SerialErrors::covariances(s, area);
    made.errors -= known[static_cast<std::size_t>(area)];
    return made;
  }
};

TEST(AreaStructure, AKnownCovarianceAddsToItsErrors) {
  const SerialRows data;
  sa::MixedRows rows = rows_of(data);
  for (Index area = 0; area < 25; ++area) {
    rows.sampling_covariance.push_back(
        data.structure().covariances(Eigen::VectorXd{{0, 0, 0.1, 2, -0.5}}, area).errors);
  }
  const auto fit =
      sa::fit(sa::LinearMixed{rows, LessKnown{data.structure(), rows.sampling_covariance}}, data.y);
  EXPECT_TRUE(close(sa::mspe(fit, sa::Linearization{}).value,
                    sa::mspe(fit_of(data), sa::Linearization{}).value, 1e-6));
}

TEST(AreaStructure, RefusesAMatrixOfTheWrongSize) {
  const SerialRows data;
  SerialErrors structure = data.structure();
  structure.times[7].push_back(9);
  EXPECT_THAT(fault_of([&] { return sa::LinearMixed{rows_of(data), structure}; }).areas,
              ElementsAre(7));
}

}  // namespace
}  // namespace test::area_structure
