#pragma once

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include <smallarea/core/units.hpp>

namespace bench {

struct Records {
  smallarea::Units units;
  Eigen::VectorXd response;
  Eigen::MatrixXd means;  ///< The mean of all the rows, for each area.
};

/// A file of this folder whose columns are the area from 1, the covariates and the response.
inline Records read_records(const std::string& name) {
  std::ifstream file(SMALLAREA_SOURCE_DIR "/benchmarks/" + name);
  std::string header;
  if (!std::getline(file, header)) return {};
  const auto columns = std::count(header.begin(), header.end(), ',') + 1;
  std::vector<double> cells;
  for (double cell = 0; file >> cell; file.ignore()) cells.push_back(cell);
  const Eigen::MatrixXd table =
      Eigen::MatrixXd::Map(cells.data(), columns, std::ssize(cells) / columns).transpose();
  Records records;
  records.units.covariates = table.leftCols(columns - 1);
  records.response = table.col(columns - 1);
  for (const double area : table.col(0))
    records.units.area.push_back(static_cast<smallarea::Index>(area) - 1);
  records.units.covariates.col(0).setOnes();
  records.means =
      records.units.covariates.colwise().mean().replicate(records.units.area.back() + 1, 1);
  return records;
}

}  // namespace bench
