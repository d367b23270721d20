#pragma once

#include <utility>

namespace cli {

template <class Signature>
class Call;

/// A function of an object whose type is hidden. It compiles far faster than `std::function`.
template <class Result, class... Arguments>
class Call<Result(Arguments...)> {
 public:
  /// `Function` has no state, and takes the object and then the arguments.
  template <class Object, class Function>
  void bind(Object* object, Function /*function*/) {
    object_ = object;
    function_ = [](void* erased, Arguments... arguments) -> Result {
      return Function{}(*static_cast<Object*>(erased), arguments...);
    };
  }

  Result operator()(Arguments... arguments) const { return function_(object_, arguments...); }

 private:
  void* object_ = nullptr;
  Result (*function_)(void*, Arguments...) = nullptr;
};

}  // namespace cli
