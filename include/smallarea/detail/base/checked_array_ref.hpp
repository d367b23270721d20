#pragma once

#include <concepts>
#include <string>

#include <smallarea/detail/base/error.hpp>
#include <smallarea/detail/base/types.hpp>

// Users get the public name here from core/types.hpp.

namespace smallarea {
namespace detail {

/// An Eigen type that may have both several rows and several columns.
template <class Given>
concept MatrixShaped = Given::IsVectorAtCompileTime == 0;

inline void require_vector(Index rows, Index columns) {
  if (rows <= 1 || columns == 1) return;
  throw InvalidArgument({.cause = "a matrix of " + std::to_string(rows) + " rows and " +
                                  std::to_string(columns) +
                                  " columns was given where a vector belongs"});
}

/// The only column or row. Eigen's own conversion aborts, or drops columns under NDEBUG.
template <class Given>
Eigen::Matrix<typename Given::Scalar, Eigen::Dynamic, 1> as_vector(
    const Eigen::DenseBase<Given>& given) {
  require_vector(given.rows(), given.cols());
  const typename Given::PlainObject plain = given;
  return Eigen::Matrix<typename Given::Scalar, Eigen::Dynamic, 1>::Map(plain.data(), plain.size());
}

}  // namespace detail

/// An `ArrayRef` that throws `InvalidArgument` for a matrix, unless it has one column or one row.
class CheckedArrayRef : public ArrayRef {
 public:
  // NOLINTBEGIN(google-explicit-constructor): it stands for its argument.
  template <class Given>
    requires(std::same_as<typename Given::Scalar, double> && !detail::MatrixShaped<Given>)
  CheckedArrayRef(const Eigen::DenseBase<Given>& given) : ArrayRef(given.derived()) {}

  // In these two, the product makes the reference own a copy of what is a temporary.
  template <detail::MatrixShaped Given>
    requires std::same_as<typename Given::Scalar, double>
  CheckedArrayRef(const Eigen::DenseBase<Given>& given)
      : ArrayRef(1.0 * detail::as_vector(given)) {}

  template <class Given>
    requires(!requires { Given::IsVectorAtCompileTime; } &&
             std::convertible_to<const Given&, ArrayRef>)
  CheckedArrayRef(const Given& given) : ArrayRef(1.0 * converted(given)) {}
  // NOLINTEND(google-explicit-constructor)

 private:
  static Eigen::ArrayXd converted(const ArrayRef& given) { return given; }
};

}  // namespace smallarea
