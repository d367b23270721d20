#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/models/sparse_mixed.hpp>

#include "support/mixed.hpp"
#include "support/slopes.hpp"
#include "support/sparse_structures.hpp"

namespace test::sparse_mixed {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

struct Crossed {
  Reference r{"structures"};
  ArrayXd y = r["crossed_y"];
  MatrixXd x = with_ones(r["crossed_x"]);
  MatrixXd z = r.matrix("crossed_z", 140);
  MatrixXd m = r.matrix("crossed_m", 13);
  PairsAndSingles structure{13, 7, 140};

  [[nodiscard]] sa::SparseRows units() const { return {x, z.sparseView()}; }
  [[nodiscard]] sa::SparseRows targets() const {
    return {with_ones(ArrayXd::Constant(13, 0.5)), m.sparseView()};
  }
  [[nodiscard]] auto fit(const sa::NormalTheory& estimator = {}) const {
    return sa::fit(sa::SparseMixed{units(), targets(), structure, estimator}, y);
  }
};

/// `SerialErrors` as two matrices over all the areas, whose rows are shuffled. Zeros are not
/// stored, so the patterns change during a fit.
struct AllSerialErrors : SerialErrors {
  std::vector<std::vector<Index>> rows;

  template <class OfArea>
  [[nodiscard]] sa::SparseCovariances assemble(const OfArea& of_area) const {
    MatrixXd d = MatrixXd::Zero(25, 25);
    MatrixXd r = MatrixXd::Zero(120, 120);
    for (Index area = 0; const std::vector<Index>& own : rows) {
      const sa::AreaCovariances one = of_area(area);
      d(area, area) = one.effects(0, 0);
      for (Index place = 0; const Index a : own) {
        for (const Index b : own) r(a, b) = one.errors(place++);
      }
      ++area;
    }
    return {d.sparseView(), r.sparseView()};
  }
  [[nodiscard]] sa::SparseCovariances covariances(const VectorXd& s) const {
    return assemble([&](Index area) { return SerialErrors::covariances(s, area); });
  }
  [[nodiscard]] sa::SparseCovariances slope(const VectorXd& s, Index k) const {
    return assemble([&](Index area) { return SerialErrors::slope(s, area, k); });
  }
};

auto serial_fit(const sa::NormalTheory& estimator) {
  const SerialRows data;
  AllSerialErrors structure{data.structure(), std::vector<std::vector<Index>>(25)};
  MatrixXd z = MatrixXd::Zero(120, 25);
  for (Index row = 0; const Index area : data.units.area) {
    z(row, area) = 1;
    structure.rows[static_cast<std::size_t>(area)].push_back(row++);
  }
  const MatrixXd m = MatrixXd::Identity(25, 25);
  return sa::fit(sa::SparseMixed{{data.units.covariates, z.sparseView()},
                                 {data.targets.covariates, m.sparseView()},
                                 structure,
                                 estimator},
                 data.y);
}

static_assert(!sa::HasDeleteOne<sa::SparseMixed> && !sa::HasHold<sa::SparseMixed>);

TEST(SparseMixed, MatchesLme4AndTheDenseFormulas) {
  expect_structure("crossed",
                   [](const sa::NormalTheory& estimator) { return Crossed{}.fit(estimator); });
}

TEST(SparseMixed, MatchesNlmeWithCorrelatedErrors) {
  expect_structure("serial", serial_fit);
  EXPECT_EQ(serial_fit({}).flags().count(sa::Flag::unsampled), 1);
}

TEST(SparseMixed, HasExactSlopesByItsVariances) { expect_right_slopes(Crossed{}.fit()); }

TEST(SparseMixed, SimulatesItsCovariances) {
  expect_simulated_m1(serial_fit({}));
  EXPECT_EQ(sa::mspe(Crossed{}.fit(), sa::Bootstrap{16}).failed_replicates, 0);
}

TEST(SparseMixed, HasTheDenseTracesWhereDIsSingular) {
  const Crossed data;
  const sa::detail::SparseDesign design(data.units(), data.targets(), data.structure);
  const auto dense = [&](const sa::SparseCovariances& at) -> MatrixXd {
    return sa::detail::sandwich(data.z, MatrixXd{at.effects}) + MatrixXd{at.errors};
  };
  for (const VectorXd& at :
       {VectorXd{{4, -2, 1, 0, 1}}, VectorXd{{0, 0, 1, 2, 1}}, VectorXd{{0, 0, 0, 0, 3}}}) {
    sa::detail::SparseCovariance covariance(design);
    ASSERT_TRUE(covariance.set(at));
    const MatrixXd inverse = sa::detail::Cholesky(dense(data.structure.covariances(at))).inverse();
    const ArrayXd traces = sa::detail::tabulate(
        5, [&](Index k) { return sa::detail::inner(inverse, dense(data.structure.slope(at, k))); });
    EXPECT_TRUE(close(covariance.traces(), traces, 1e-9));
  }
  EXPECT_FALSE(sa::detail::SparseCovariance::exists(design, VectorXd{{1, 2, 1, 1, 1}}));
  EXPECT_FALSE(sa::detail::SparseCovariance::exists(design, VectorXd{{0, 1, 0, 1, 1}}));
}

TEST(SparseMixed, IgnoresUnits) {
  Crossed other;
  other.y = 1e12 * (other.y + 100);
  EXPECT_TRUE(close(1e-24 * sa::mspe(other.fit(), sa::Linearization{}).value,
                    sa::mspe(Crossed{}.fit(), sa::Linearization{}).value, 1e-6));
}

TEST(SparseMixed, RefusesAStructureThatDoesNotFit) {
  Crossed data;
  data.z.rightCols(7).setZero();
  EXPECT_THAT(fault_of([&] { return data.fit(); }).cause, HasSubstr("cannot be told apart"));
  data.structure.units = 139;
  EXPECT_THAT(fault_of([&] { return data.fit(); }).cause, HasSubstr("R for each unit"));
}

}  // namespace
}  // namespace test::sparse_mixed
