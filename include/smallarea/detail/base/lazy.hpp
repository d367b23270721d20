#pragma once

#include <memory>
#include <mutex>

namespace smallarea::detail {

/// A value that is made on first use, once, whatever the number of threads.
template <class Value>
class Lazy {
 public:
  template <class... Arguments>
  const Value& get(const Arguments&... arguments) const {
    const std::lock_guard lock(mutex_);
    if (!value_) value_ = std::make_unique<const Value>(arguments...);
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::unique_ptr<const Value> value_;
};

}  // namespace smallarea::detail
