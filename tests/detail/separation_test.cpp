#include <vector>

#include <smallarea/policies/detail/separation.hpp>
#include <smallarea/random/stream.hpp>

#include "support/expect.hpp"

namespace test::separation {
namespace {

/// In three dimensions a cone that is more than a point has an edge, along the cross product of two
/// rows.
bool separated_by_brute_force(const Eigen::MatrixXd& rows, const std::vector<int>& side) {
  const auto separates = [&](const Eigen::Vector3d& direction) {
    const Eigen::VectorXd moves = rows * direction;
    for (Index k = 0; k < rows.rows(); ++k) {
      const int sign = side[static_cast<std::size_t>(k)];
      if (sign == 0 ? moves[k] != 0 : sign * moves[k] < 0) return false;
    }
    return moves.norm() > 0;
  };
  for (Index i = 0; i < rows.rows(); ++i) {
    for (Index j = 0; j < rows.rows(); ++j) {
      const auto term = [&](Index a, Index b) {
        return rows(i, a) * rows(j, b) - rows(i, b) * rows(j, a);
      };
      if (separates({term(1, 2), term(2, 0), term(0, 1)})) return true;
    }
  }
  return false;
}

TEST(Separation, IsFoundExactlyWhereItExists) {
  int separated = 0;
  for (std::uint32_t k = 0; k < 2000; ++k) {
    const sa::Stream stream{1, 1, k};
    // Small whole numbers make ties, and so quasi-complete separation, common.
    Eigen::MatrixXd rows = Eigen::MatrixXd::Ones(7, 3);
    std::vector<int> side;
    for (Index i = 0; i < 7; ++i) {
      for (Index j = 1; j < 3; ++j)
        rows(i, j) = i < 3 ? static_cast<double>(i == j) : std::round(stream.normal(i, j));
      side.push_back(
          stream.uniform(i, 0) < 0.15 ? 0 : 2 * static_cast<int>(stream.uniform(i, 1) < 0.4) - 1);
    }
    const bool expected = separated_by_brute_force(rows, side);
    ASSERT_EQ(sa::detail::separating_direction(rows, side).has_value(), expected) << k;
    separated += expected ? 1 : 0;
  }
  EXPECT_GT(separated, 200);
  EXPECT_LT(separated, 1800);
}

}  // namespace
}  // namespace test::separation
