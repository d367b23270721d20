#pragma once

#include <memory>
#include <mutex>

namespace smallarea::detail {

/// A value that is made on first use, once, whatever the number of threads.
template <class Value>
class Lazy {
 public:
  /// `make` returns a `std::unique_ptr` to the value.
  template <class Make>
  const Value& get(const Make& make) const {
    const std::lock_guard lock(mutex_);
    if (!value_) value_ = make();
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const Value> value_;
};

}  // namespace smallarea::detail
