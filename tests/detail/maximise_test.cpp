#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/random/stream.hpp>

#include "support/expect.hpp"

namespace test::maximise {
namespace {

namespace detail = sa::detail;

/// The nearest positive semidefinite matrix has the same eigenvectors, and no negative eigenvalue.
TEST(Maximise, FindsTheNearestSemidefiniteMatrixInAnyUnits) {
  for (std::uint32_t seed = 0; seed < 60; ++seed) {
    const sa::Stream stream{seed};
    const Index size = 1 + (seed % 4);
    const Index count = detail::triangle_size(size);
    Eigen::VectorXd centre(count);
    Eigen::VectorXd units(count);
    detail::for_each_in_triangle(size, [&](Index k, Index a, Index b) {
      centre[k] = 3 * stream.normal(0, k);
      units[k] = std::exp(8 * (stream.normal(1, a) + stream.normal(1, b)));
    });
    Eigen::MatrixXd metric = Eigen::MatrixXd::Zero(count, count);
    detail::for_each_in_triangle(size, [&](Index k, Index a, Index b) {
      metric(k, k) = (a == b ? 1 : 2) / units[k] / units[k];
    });
    const auto evaluate = [&](const Eigen::VectorXd& at, bool /*with_information*/,
                              detail::Slope& slope) {
      const Eigen::VectorXd gap = centre.cwiseProduct(units) - at;
      slope = {-detail::quadratic_form(metric, gap.data()) / 2, detail::times(metric, gap), metric};
    };
    const detail::Peak peak =
        detail::maximise({evaluate, {.blocks = {{0, size}}}}, Eigen::VectorXd::Zero(count));

    // The Newton-Schulz iteration gives the matrix's sign, and so its positive part.
    const Eigen::MatrixXd matrix = detail::from_triangle(centre.data(), size);
    Eigen::MatrixXd sign = matrix / matrix.norm();
    for (int k = 0; k < 100; ++k)
      sign = 1.5 * sign - 0.5 * detail::times(sign, detail::times(sign, sign));
    Eigen::VectorXd expected(count);
    detail::to_triangle((matrix + detail::times(sign, matrix)) / 2, expected.data());
    EXPECT_TRUE(within(peak.at.cwiseQuotient(units), expected, ArrayXd::Constant(count, 1e-7)))
        << seed;
    EXPECT_EQ(peak.status == sa::Status::boundary, sign.trace() < static_cast<double>(size) - 1)
        << seed;
  }
}

}  // namespace
}  // namespace test::maximise
