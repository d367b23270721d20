// Shares of three categories under two linking densities, and the error of a sum of two shares.
#include <iostream>

#include <smallarea/engines/matrix_mspe.hpp>
#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/models/multinomial.hpp>

namespace sa = smallarea;

int main() {
  // The employed, the unemployed and the inactive in each area's sample.
  const Eigen::ArrayXXd counts{{31, 2, 17}, {12, 7, 11}, {44, 3, 13}, {9, 1, 15}, {25, 11, 9},
                               {18, 2, 20}, {52, 4, 14}, {7, 6, 7},   {30, 1, 9}, {14, 9, 22}};
  const Eigen::ArrayXd trials = counts.rowwise().sum();
  const Eigen::MatrixXd intercept = Eigen::MatrixXd::Ones(10, 1);

  const auto fit = sa::fit(sa::DirichletMultinomial{intercept, trials, 3}, counts);
  const auto error = sa::matrix_mspe(fit, sa::TelescopingBootstrap{.replicates = 500});
  const double active_mspe = error.of(0, Eigen::VectorXd{{1, 1, 0}});

  const auto other = sa::fit(sa::MultinomialLogitNormal{intercept, trials, 3}, counts);

  std::cout.precision(3);
  std::cout << "The first area's labour force: " << fit.estimate().head(2).sum()
            << " with an MSPE of " << active_mspe << ", or " << other.estimate().head(2).sum()
            << " under the logit-normal model\n";
}
