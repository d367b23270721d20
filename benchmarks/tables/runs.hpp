#pragma once

#include <cmath>

#include <smallarea/execution/openmp.hpp>
#include <smallarea/study/result.hpp>

namespace tables {

/// What a study does not measure comes from this many independent runs.
inline constexpr smallarea::Index runs = 20;

/// A row for each run, with the `size` figures that `work` gives for it.
inline Eigen::ArrayXXd in_runs(smallarea::Index size, const smallarea::Job::Worker& work) {
  Eigen::ArrayXXd found(runs, size);
  smallarea::OpenMp{}.run(
      {runs, [&] { return work; },
       [&](smallarea::Index run, const Eigen::ArrayXd& result) { found.row(run) = result; }});
  return found;
}

/// The mean of independent values, and its standard error.
inline smallarea::Measured mean_of(const Eigen::ArrayXd& values) {
  return {values.mean(), std::sqrt((values - values.mean()).square().mean() /
                                   static_cast<double>(values.size() - 1))};
}

}  // namespace tables
