#include <cmath>
#include <cstdint>
#include <vector>

#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/sparse_factor.hpp>
#include <smallarea/random/stream.hpp>

#include "support/expect.hpp"

namespace test::sparse_factor {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

constexpr Index side = 6;
constexpr Index size = (side * side) + 1;

/// The precision of a lattice with random weights, whose factor fills in, and of one island.
Sparse lattice(std::uint32_t replicate, double ridge, bool whole) {
  const sa::Stream stream{1, 1, replicate};
  std::vector<Eigen::Triplet<double, Index>> entries;
  const auto join = [&](Index a, Index b, double weight) {
    entries.insert(entries.end(), {{a, a, weight}, {b, b, weight}, {a, b, -weight}});
    if (whole) entries.emplace_back(b, a, -weight);
  };
  for (Index k = 0; k < size; ++k) entries.emplace_back(k, k, ridge);
  for (Index k = 0; k < side * side; ++k) {
    if (k % side + 1 < side) join(k, k + 1, stream.uniform(k, 0));
    if (k / side + 1 < side) join(k, k + side, stream.uniform(k, 1));
  }
  entries.emplace_back(0, (side * side) - 1, 0);  // It asks for the far corners' covariance.
  Sparse matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

void expect_entries_of(const Eigen::MatrixXd& inverse, const Sparse& selected) {
  for (Index column = 0; column < size; ++column) {
    for (Sparse::InnerIterator entry(selected, column); entry; ++entry)
      EXPECT_NEAR(entry.value(), inverse(entry.row(), column), 1e-12);
  }
}

template <class Ordering>
void expect_dense_results(bool whole) {
  sa::detail::SparseFactor<Ordering> factor(lattice(0, 0, whole));
  const Eigen::VectorXd values = Eigen::VectorXd::LinSpaced(size, 1, 2);
  for (std::uint32_t replicate = 1; replicate < 4; ++replicate) {
    const Sparse matrix = lattice(replicate, 0.1 * replicate, whole);
    const sa::detail::Cholesky dense(lattice(replicate, 0.1 * replicate, true).toDense());
    ASSERT_TRUE(factor.factor(matrix));
    EXPECT_NEAR(factor.log_determinant(), dense.log_determinant(), 1e-11);
    EXPECT_TRUE(close(factor.solve(values), dense.solve(values), 1e-12));
    const Sparse selected = factor.selected_inverse();
    EXPECT_EQ(selected.nonZeros(), matrix.nonZeros());
    expect_entries_of(dense.inverse(), selected);
  }
}

TEST(SparseFactor, AgreesWithTheDenseInverseInAnyOrder) {
  for (const bool whole : {false, true}) {
    expect_dense_results<Eigen::AMDOrdering<int>>(whole);
    expect_dense_results<Eigen::NaturalOrdering<int>>(whole);
  }
}

TEST(SparseFactor, SaysWhenAMatrixIsNotDefiniteAndGoesOn) {
  sa::detail::SparseFactor<> factor(lattice(0, 1, false));
  EXPECT_FALSE(factor.factor(lattice(0, 0, false)));
  EXPECT_FALSE(factor.factor(lattice(0, -0.1, false)));
  EXPECT_FALSE(factor.factor(lattice(0, std::nan(""), false)));
  ASSERT_TRUE(factor.factor(lattice(0, 4, false)));
  EXPECT_EQ(factor.selected_inverse().coeff(size - 1, size - 1), 0.25);
}

TEST(SparseFactor, RefusesAnotherPattern) {
  sa::detail::SparseFactor<> factor(lattice(0, 1, false));
  EXPECT_THAT(fault_of([&] { return factor.factor(lattice(0, 1, true)); }).cause,
              HasSubstr("pattern"));
}

}  // namespace
}  // namespace test::sparse_factor
