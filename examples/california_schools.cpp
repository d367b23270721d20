// From survey records to county estimates, where the truth is known: see data/README.md.
#include <algorithm>
#include <cmath>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include <smallarea/engines/posterior_variance.hpp>
#include <smallarea/intervals/posterior_interval.hpp>
#include <smallarea/models/bayesian.hpp>
#include <smallarea/survey/survey_means.hpp>

namespace sa = smallarea;

namespace {

/// The columns of a file whose cells need no quotes.
struct Columns {
  std::map<std::string, std::vector<std::string>> cells;

  explicit Columns(const std::string& path) {
    std::ifstream file(path);
    std::vector<std::string> names;
    for (std::string line; std::getline(file, line);) {
      std::istringstream row(line + ",");
      const bool header = names.empty();
      std::size_t k = 0;
      for (std::string cell; std::getline(row, cell, ',');)
        (header ? names : cells[names.at(k++)]).push_back(cell);
    }
  }

  [[nodiscard]] Eigen::ArrayXd numbers(const std::string& name) const {
    Eigen::ArrayXd values(cells.at(name).size());
    for (sa::Index row = 0; const std::string& cell : cells.at(name))
      values[row++] = std::stod(cell);
    return values;
  }

  /// Each cell's place among the labels.
  [[nodiscard]] std::vector<sa::Index> places(const std::string& name,
                                              const std::vector<std::string>& labels) const {
    std::vector<sa::Index> found;
    for (const std::string& cell : cells.at(name))
      found.push_back(std::find(labels.begin(), labels.end(), cell) - labels.begin());
    return found;
  }
};

}  // namespace

int main(int count, char** arguments) {
  const std::string folder = count == 2 ? arguments[1] : "examples/data";
  const Columns schools(folder + "/california_sample.csv");
  const Columns counties(folder + "/california_schools.csv");
  if (schools.cells.empty() || counties.cells.empty()) {
    std::cerr << "usage: california_schools FOLDER_OF_THE_DATA\n";
    return 2;
  }

  const sa::SurveyDesign design(
      {.weights = schools.numbers("weight"), .strata = schools.places("type", {"E", "H", "M"})});
  const sa::SurveyMeans means =
      sa::survey_means(design, sa::ClusterJackknife{},
                       {.area = schools.places("county", counties.cells.at("county")),
                        .values = schools.numbers("score")},
                       counties.numbers("population"));

  Eigen::MatrixXd covariates = Eigen::MatrixXd::Ones(means.mean.size(), 2);
  covariates.col(1) = counties.numbers("meals");
  const sa::FayHerriot model{covariates, means.variance, means.extra_variance,
                             sa::Bayes::with_uncertain_extra()};
  const auto fit = sa::fit(model, means.mean);
  const sa::Intervals ends = sa::interval(fit, sa::PosteriorInterval{});

  const Eigen::ArrayXd truth = counties.numbers("truth");
  std::cout.precision(3);
  std::cout << "The 95% intervals hold the true mean of "
            << (ends.lower <= truth && truth <= ends.upper).count() << " of " << truth.size()
            << " counties.\nThe root mean squared error is "
            << std::sqrt((fit.estimate() - truth).square().mean()) << ", and the model claims "
            << std::sqrt(sa::mspe(fit, sa::PosteriorVariance{}).value.mean()) << ".\n";
}
