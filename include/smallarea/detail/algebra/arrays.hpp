#pragma once

#include <smallarea/detail/base/types.hpp>

namespace smallarea::detail {

/// The array whose entry k is `value(k)`.
template <class Value>
Eigen::ArrayXd tabulate(Index size, const Value& value) {
  Eigen::ArrayXd values(size);
  for (Index k = 0; k < size; ++k) values[k] = value(k);
  return values;
}

inline Eigen::VectorXd joined(const Eigen::VectorXd& head, const Eigen::VectorXd& tail) {
  Eigen::VectorXd all(head.size() + tail.size());
  all.head(head.size()) = head;
  all.tail(tail.size()) = tail;
  return all;
}

}  // namespace smallarea::detail
