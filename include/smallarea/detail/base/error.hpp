#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <smallarea/detail/base/types.hpp>

// Users get these names from core/error.hpp.

namespace smallarea {

/// What went wrong and where, in parts, so that a program can put its own names to them.
struct Fault {
  std::string argument{};        ///< The argument at fault, if one is.
  std::string cause{};           ///< What is wrong, without the place.
  std::vector<Index> areas{};    ///< Every area at fault, counted from 0.
  std::vector<Index> columns{};  ///< Every covariate column at fault, counted from 0.
  std::vector<Index> records{};  ///< Every survey record at fault, counted from 0.
  std::vector<Index> strata{};   ///< Every stratum at fault, by its label.
};

namespace detail {

inline std::string list_indices(const std::string& noun, const std::vector<Index>& indices) {
  constexpr std::size_t most = 8;
  std::string text;
  for (std::size_t k = 0; k < indices.size() && k < most; ++k) {
    text += k == 0 ? ", " + noun + (indices.size() == 1 ? " " : "s ") : ", ";
    text += std::to_string(indices[k]);
  }
  if (indices.size() > most) text += " and " + std::to_string(indices.size() - most) + " more";
  return text;
}

inline std::string describe(const Fault& fault) {
  const std::string place =
      fault.argument + list_indices("column", fault.columns) + list_indices("area", fault.areas) +
      list_indices("record", fault.records) + list_indices("stratum label", fault.strata);
  if (place.empty()) return fault.cause;
  return place.substr(fault.argument.empty() ? 2 : 0) + ": " + fault.cause;
}

}  // namespace detail

/// The base of every exception that the library throws.
class Error : public std::runtime_error {
 public:
  explicit Error(Fault fault)
      : std::runtime_error(detail::describe(fault)),
        fault_(std::make_shared<const Fault>(std::move(fault))) {}

  [[nodiscard]] const Fault& fault() const noexcept { return *fault_; }

 private:
  std::shared_ptr<const Fault> fault_;  // Shared, so that copying the exception cannot throw.
};

/// The arguments cannot be used.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// The arguments were usable, but a fit failed, or too many replicates did.
class ComputationFailed : public Error {
 public:
  using Error::Error;
};

/// The executor's `cancel` flag was raised.
class Cancelled : public Error {
 public:
  Cancelled() : Error({.cause = "the computation was cancelled"}) {}
};

}  // namespace smallarea
