// What the model gains on real data, where the truth is known: see data/README.md.
#include <cmath>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

#include <smallarea/engines/linearization.hpp>
#include <smallarea/intervals/normal_interval.hpp>
#include <smallarea/models/fay_herriot.hpp>

namespace sa = smallarea;

namespace {

/// The columns after the county's name: schools, direct, variance, meals, truth.
Eigen::ArrayXXd read_counties(std::istream& file) {
  constexpr sa::Index columns = 5;
  std::vector<double> values;
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::istringstream cells(line.substr(line.find(',') + 1));
    for (std::string cell; std::getline(cells, cell, ',');) {
      values.push_back(cell.empty() ? sa::no_sample : std::stod(cell));
    }
  }
  return Eigen::ArrayXXd::Map(values.data(), columns, std::ssize(values) / columns).transpose();
}

}  // namespace

int main(int count, char** arguments) {
  std::ifstream file(count == 2 ? arguments[1] : "");
  if (!file) {
    std::cerr << "usage: california_schools california_schools.csv\n";
    return 2;
  }
  const Eigen::ArrayXXd counties = read_counties(file);
  const Eigen::ArrayXd direct = counties.col(1);
  const Eigen::ArrayXd truth = counties.col(4);
  Eigen::MatrixXd covariates = Eigen::MatrixXd::Ones(counties.rows(), 2);
  covariates.col(1) = counties.col(3);

  const auto fit = sa::fit(sa::FayHerriot<sa::Reml>{covariates, counties.col(2)}, direct);
  const auto error = sa::mspe(fit, sa::Linearization{});
  const auto interval = sa::normal_interval(fit, error);

  const Eigen::ArrayXd covered = (interval.lower < truth && truth < interval.upper).cast<double>();
  std::cout << std::fixed << std::setprecision(1);
  for (const bool sampled : {true, false}) {
    const Eigen::ArrayXd in = ((counties.col(0) > 0) == sampled).cast<double>();
    const auto root_mean = [&](const Eigen::ArrayXd& squares) {
      return std::sqrt((in > 0).select(squares, 0.0).sum() / in.sum());
    };
    std::cout << std::lround(in.sum()) << (sampled ? " sampled" : " unsampled") << " counties\n";
    if (sampled) {
      std::cout << "  root mean squared error, direct:  " << root_mean((direct - truth).square())
                << '\n';
    }
    std::cout << "  root mean squared error, model:   "
              << root_mean((fit.estimate() - truth).square())
              << "\n  the model's own estimate of it:   " << root_mean(error.value)
              << "\n  95% intervals that hold the truth: " << std::lround((in * covered).sum())
              << '\n';
  }
}
