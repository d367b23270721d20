// What quick_start.cpp's compile time is set against.
#include <iostream>

#include <Eigen/QR>

int main() {
  const Eigen::MatrixXd x{{1, 0}, {1, 1}, {1, 2}};
  const Eigen::VectorXd coefficients = x.colPivHouseholderQr().solve(Eigen::VectorXd{{1, 3, 4}});
  std::cout << coefficients[1] << '\n';
}
