// Direct estimates over four years, and the error of an area's change in the last one.
#include <iostream>

#include <smallarea/engines/matrix_mspe.hpp>
#include <smallarea/models/rao_yu.hpp>

namespace sa = smallarea;

int main() {
  const Eigen::VectorXd direct{{8.1, 9.0,  10.9, 10.2, 12.5, 11.1, 11.8, 14.0, 6.3, 7.9, 6.0, 5.1,
                                9.9, 12.2, 12.8, 11.0, 14.6, 13.0, 11.4, 12.1, 7.2, 6.1, 8.5, 9.6}};
  sa::Panel panel{.covariates = Eigen::MatrixXd::Ones(24, 1),
                  .sampling_variance = Eigen::ArrayXd::Constant(24, 0.5)};
  for (sa::Index row = 0; row < 24; ++row) {
    panel.area.push_back(row / 4);
    panel.period.push_back(2021 + (row % 4));
  }

  const auto fit = sa::fit(sa::RaoYu{panel}, direct);
  const sa::MatrixMspe error = sa::matrix_mspe(fit, sa::Linearization{});
  const double change_mspe = error.of(0, Eigen::VectorXd{{0, 0, -1, 1}});

  std::cout.precision(3);
  std::cout << "The first area changed by " << fit.estimate()[3] - fit.estimate()[2]
            << ", with an MSPE of " << change_mspe << '\n';
}
