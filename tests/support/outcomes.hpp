#pragma once

#include <vector>

#include "support/units.hpp"

namespace test {

/// Three outcomes in 30 areas. Some estimates are missing, and all of the last area's.
struct Outcomes {
  Reference r{"structures"};
  Eigen::MatrixXd x = with_ones(r["outcomes_x"]);
  std::vector<sa::ColumnMatrix> known = read_known();
  ArrayXd y = (r["outcomes_seen"] > 0).select(r["outcomes_y"], sa::no_sample);

  [[nodiscard]] std::vector<sa::ColumnMatrix> read_known() const {
    std::vector<sa::ColumnMatrix> all;
    for (Index area = 0; area < 30; ++area) {
      all.emplace_back(r.matrix("outcomes_known", 3).middleCols(3 * area, 3));
      for (Index k = 0; k < 3; ++k) {
        if (r["outcomes_seen"][(3 * area) + k] == 0) all.back()(k, k) = sa::no_sample;
      }
    }
    return all;
  }
};

}  // namespace test
