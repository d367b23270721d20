// Nested error and Rao-Yu, averaged over their variances.
#include "support/dense_bayes.hpp"

namespace test::bayes_mixed {
namespace {

using Eigen::MatrixXd;

template <class Entry>
MatrixXd matrix_of(Index rows, Index columns, const Entry& entry) {
  MatrixXd matrix(rows, columns);
  for (Index a = 0; a < rows; ++a) {
    for (Index b = 0; b < columns; ++b) matrix(a, b) = entry(a, b);
  }
  return matrix;
}

/// Nine areas of two units, and a tenth without any. Every population has this size.
DenseMixture nested_mixture(const sa::Units& units, const MatrixXd& means, double size,
                            const Eigen::VectorXd& y) {
  DenseMixture mixture;
  for (double log_ratio = -18; log_ratio < 14; log_ratio += 0.4) {
    for (double log_unit = -7; log_unit < 4; log_unit += 0.25) {
      const double unit = std::exp(log_unit);
      const double area = unit * std::exp(log_ratio);
      mixture.add(
          log_ratio, units.covariates, y,
          matrix_of(
              18, 18,
              [&](Index a, Index b) { return (a / 2 == b / 2 ? area : 0) + (a == b ? unit : 0); }),
          means,
          matrix_of(10, 18,
                    [&](Index i, Index k) { return k / 2 == i ? area + (unit / size) : 0; }),
          ArrayXd::Constant(10, area + (unit / size)));
    }
  }
  return mixture;
}

TEST(BayesNestedError, IsTheMixtureOverBothVariances) {
  const sa::Stream stream{3};
  sa::Units units{
      {}, matrix_of(18, 2, [&](Index k, Index j) { return j == 0 ? 1 : stream.normal(k, 0); })};
  for (Index k = 0; k < 18; ++k) units.area.push_back(k / 2);
  const Eigen::VectorXd y = matrix_of(18, 1, [&](Index k, Index /*j*/) {
    return units.covariates(k, 1) + stream.normal(k / 2, 1) + stream.normal(k, 2);
  });
  const MatrixXd means =
      matrix_of(10, 2, [&](Index k, Index j) { return j == 0 ? 1 : stream.normal(k, 3) / 2; });

  for (const double size : {std::numeric_limits<double>::infinity(), 5.0}) {
    const DenseMixture mixture = nested_mixture(units, means, size, y);
    using Model = sa::NestedError<sa::Bayes>;
    mixture.expect_in(sa::fit(std::isinf(size) ? Model{units, means}
                                               : Model{units, means, ArrayXd::Constant(10, size)},
                              y),
                      1e-5);
  }

  ArrayXd sizes = ArrayXd::Constant(10, 5);
  sizes[0] = 2;
  const auto fit = sa::fit(sa::NestedError<sa::Bayes>{units, means, sizes}, y);
  const sa::Intervals ends = sa::interval(fit, sa::PosteriorInterval{});
  EXPECT_EQ(sa::mspe(fit, sa::PosteriorVariance{}).value[0], 0);
  EXPECT_EQ(ends.lower[0], ends.upper[0]);
  EXPECT_NEAR(ends.lower[0], (y[0] + y[1]) / 2, 1e-14);

  for (Index& area : units.area) area %= 5;
  EXPECT_THAT(fault_of([&] { return sa::NestedError<sa::Bayes>{units, means}; }).cause,
              HasSubstr("needs 6"));
}

TEST(BayesRaoYu, IsTheMixtureOverThreeParameters) {
  // Nine areas in three periods. The last row has no sample.
  const sa::Stream stream{5};
  sa::Panel panel{
      {},
      {},
      matrix_of(27, 2, [&](Index k, Index j) { return j == 0 ? 1 : stream.normal(k, 0); }),
      matrix_of(27, 1, [&](Index k, Index /*j*/) { return 0.3 + stream.uniform(k, 4); })};
  for (Index k = 0; k < 27; ++k) {
    panel.area.push_back(k / 3);
    panel.period.push_back(k % 3);
  }
  ArrayXd y = matrix_of(27, 1, [&](Index k, Index /*j*/) {
    return stream.normal(k / 3, 1) + (1.3 * stream.normal(k, 2));
  });
  y[26] = panel.sampling_variance[26] = sa::no_sample;

  // The trapezoid rule in v, where a variance is exp(v - exp(-2 - v)) and a correlation
  // tanh(sinh(v)).
  DenseMixture mixture;
  const auto variance_at = [](double v) { return std::exp(v - std::exp(-2 - v)); };
  const auto log_slope = [&](double v) {
    return std::log(variance_at(v) * (1 + std::exp(-2 - v)));
  };
  for (double u = -4.5; u < 6; u += 0.5) {
    for (double v = -4.5; v < 6; v += 0.5) {
      for (double w = -2.7; w < 2.8; w += 0.3) {
        const double rho = 0.999 * std::tanh(std::sinh(w));
        const MatrixXd g = matrix_of(27, 27, [&](Index a, Index b) {
          return a / 3 != b / 3
                     ? 0
                     : variance_at(u) + (variance_at(v) * std::pow(rho, std::abs(a - b)));
        });
        mixture.add(log_slope(u) + log_slope(v) +
                        std::log(std::cosh(w) / std::pow(std::cosh(std::sinh(w)), 2)),
                    panel.covariates.topRows(26), y.head(26),
                    g.topLeftCorner(26, 26) +
                        MatrixXd{panel.sampling_variance.head(26).matrix().asDiagonal()},
                    panel.covariates, g.leftCols(26), g.diagonal());
      }
    }
  }
  mixture.expect_in(sa::fit(sa::Bayesian{sa::RaoYu{panel}}, y), 5e-4);
}

}  // namespace
}  // namespace test::bayes_mixed
