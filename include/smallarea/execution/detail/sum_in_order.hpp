#pragma once

#include <algorithm>
#include <functional>

#include <smallarea/detail/base/types.hpp>
#include <smallarea/execution/executor.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Adds up `size` sums over `count` items, in an order that no executor changes.
///
/// `make_adder()` gives each thread a function `add(item, sums)`. A task takes up to `most` items.
inline Eigen::ArrayXd sum_in_order(
    Index count, Index size, Index most, ExecutorRef executor,
    const std::function<std::function<void(Index, Eigen::ArrayXd&)>()>& make_adder) {
  const Index each = std::clamp<Index>(count / 64, 1, most);
  const auto make_worker = [&]() -> Job::Worker {
    return [&, add = make_adder()](Index task, Eigen::ArrayXd& sums) {
      sums.setZero(size);
      for (Index item = task * each; item < std::min(count, (task + 1) * each); ++item)
        add(item, sums);
    };
  };
  Eigen::ArrayXd total = Eigen::ArrayXd::Zero(size);
  executor.run({(count + each - 1) / each, make_worker,
                [&](Index /*task*/, const Eigen::ArrayXd& sums) { total += sums; }});
  return total;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
