#pragma once

namespace analysis {

/// Kept out of line, since every call has it.
[[noreturn]] void refuse_missing_member(const char* name);

template <class Signature>
class Call;

/// A function of an object whose type is hidden. It compiles far faster than `std::function`.
/// Until it is bound, calling it throws `smallarea::InvalidArgument` with its name.
template <class Result, class... Arguments>
class Call<Result(Arguments...)> {
 public:
  explicit Call(const char* name) : name_(name) {}

  /// `Function` has no state, and takes the object and then the arguments.
  template <class Object, class Function>
  void bind(Object* object, Function /*function*/) {
    object_ = object;
    function_ = [](void* erased, Arguments... arguments) -> Result {
      return Function{}(*static_cast<Object*>(erased), arguments...);
    };
  }

  [[nodiscard]] bool bound() const { return function_ != nullptr; }

  Result operator()(Arguments... arguments) const {
    if (function_ == nullptr) refuse_missing_member(name_);
    return function_(object_, arguments...);
  }

 private:
  const char* name_;
  void* object_ = nullptr;
  Result (*function_)(void*, Arguments...) = nullptr;
};

}  // namespace analysis
