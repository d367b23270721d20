#pragma once

#include <fstream>
#include <iterator>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include <Eigen/Core>

namespace test {

/// The named values of a file in tests/reference, made by the R script beside it.
class Reference {
 public:
  explicit Reference(const std::string& name) {
    std::ifstream file(SMALLAREA_SOURCE_DIR "/tests/reference/" + name + ".txt");
    for (std::string line; std::getline(file, line);) {
      std::istringstream words(line);
      std::string key;
      words >> key;
      const std::vector<double> numbers{std::istream_iterator<double>(words), {}};
      values_[key] = Eigen::ArrayXd::Map(numbers.data(), std::ssize(numbers));
    }
  }

  [[nodiscard]] const Eigen::ArrayXd& operator[](const std::string& key) const {
    return values_.at(key);
  }

  [[nodiscard]] bool has(const std::string& key) const { return values_.contains(key); }

  [[nodiscard]] Eigen::MatrixXd matrix(const std::string& key, Eigen::Index rows) const {
    return Eigen::MatrixXd::Map((*this)[key].data(), rows, (*this)[key].size() / rows);
  }

 private:
  std::map<std::string, Eigen::ArrayXd> values_;
};

}  // namespace test
