// Survey records under the nested-error model, with the finite population's mean as the target.
#include <iostream>

#include <smallarea/engines/hall_maiti_bootstrap.hpp>
#include <smallarea/engines/linearization.hpp>
#include <smallarea/models/nested_error.hpp>

namespace sa = smallarea;

int main() {
  // Fourteen farms in five of six districts: each one's yield, and its size.
  const Eigen::VectorXd yield{{51, 58, 49, 71, 66, 75, 69, 44, 62, 57, 65, 80, 73, 84}};
  const Eigen::VectorXd size{{12, 15, 10, 18, 14, 22, 17, 9, 20, 13, 19, 21, 16, 25}};
  sa::Units farms{.area = {0, 0, 0, 1, 1, 1, 1, 2, 3, 3, 3, 4, 4, 4},
                  .covariates = Eigen::MatrixXd::Ones(14, 2)};
  farms.covariates.col(1) = size;

  // Of all the farms in each district: the means of the covariates, and their number.
  const Eigen::MatrixXd means{{1, 13.1}, {1, 16.4}, {1, 11.8}, {1, 17.0}, {1, 19.5}, {1, 14.2}};
  const Eigen::VectorXd numbers{{40, 35, 12, 60, 25, 30}};

  const auto fit = sa::fit(sa::NestedError<sa::Reml>{farms, means, numbers}, yield);
  const auto normal = sa::mspe(fit, sa::Linearization{});
  const auto robust = sa::mspe(fit, sa::HallMaitiBootstrap{});

  std::cout.precision(3);
  std::cout << "area\tyield\tMSPE\twithout normality\n";
  for (sa::Index area = 0; area < fit.areas(); ++area) {
    std::cout << area << '\t' << fit.estimate()[area] << '\t' << normal.value[area] << '\t'
              << robust.value[area] << ' ' << robust.flags.text(area) << '\n';
  }
}
