#include <cmath>

#include <smallarea/models/fay_herriot.hpp>

int main() {
  // With equal sampling variances of 1, REML gives the sample variance less 1.
  const smallarea::FayHerriot<> model{Eigen::MatrixXd::Ones(3, 1), Eigen::ArrayXd::Ones(3)};
  const auto fit = smallarea::fit(model, Eigen::ArrayXd::LinSpaced(3, 0, 4));
  return std::abs(fit.parameters().area_variance - 3) < 1e-12 ? 0 : 1;
}
