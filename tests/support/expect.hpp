#pragma once

#include <cmath>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <smallarea/core/error.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/core/types.hpp>

namespace test {

namespace sa = smallarea;
using Eigen::ArrayXd;
using sa::Index;
using testing::ElementsAre;
using testing::HasSubstr;

/// Every value is within its own `allowed` of the expected one.
inline testing::AssertionResult within(const ArrayXd& got, const ArrayXd& expected,
                                       const ArrayXd& allowed) {
  if (got.size() != expected.size() || got.size() == 0) {
    return testing::AssertionFailure() << got.size() << " values, expected " << expected.size();
  }
  for (Index k = 0; k < got.size(); ++k) {
    if (std::abs(got[k] - expected[k]) <= allowed[k]) continue;
    return testing::AssertionFailure() << "value " << k << " is " << got[k] << ", expected "
                                       << expected[k] << " +/- " << allowed[k];
  }
  return testing::AssertionSuccess();
}

inline testing::AssertionResult close(const ArrayXd& got, const ArrayXd& expected,
                                      double relative) {
  return within(got, expected, relative * expected.abs());
}

inline bool identical(const ArrayXd& a, const ArrayXd& b) {
  return a.size() == b.size() && (a == b).all();
}

/// Within 4.5 standard errors of the difference: a chance of 7 in a million for each value.
inline testing::AssertionResult agrees(const sa::Mspe& got, const ArrayXd& expected,
                                       const ArrayXd& expected_se) {
  return within(got.value, expected,
                4.5 * (got.monte_carlo_se.square() + expected_se.square()).sqrt());
}

inline testing::AssertionResult agrees(const sa::Mspe& got, const ArrayXd& exact) {
  return agrees(got, exact, ArrayXd::Zero(exact.size()));
}

/// The fault of the exception that `action` must throw.
template <class Exception = sa::InvalidArgument, class Action>
sa::Fault fault_of(const Action& action) {
  try {
    static_cast<void>(action());
  } catch (const Exception& error) {
    return error.fault();
  }
  ADD_FAILURE() << "nothing was thrown";
  return {};
}

}  // namespace test
