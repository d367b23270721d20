#pragma once

#include <algorithm>
#include <exception>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

#include <smallarea/detail/base/error.hpp>

namespace smallarea::detail {

/// An exception as numbers, for another process.
class PackedError {
 public:
  /// Call it while the exception is being handled.
  static std::vector<double> pack() {
    try {
      throw;
    } catch (const Cancelled& error) {
      return pack(cancelled, error.fault());
    } catch (const InvalidArgument& error) {
      return pack(invalid_argument, error.fault());
    } catch (const Error& error) {
      return pack(computation_failed, error.fault());
    } catch (const std::exception& error) {
      return pack(other, {.cause = error.what()});
    } catch (...) {
      return pack(other, {.cause = "a task threw an unknown exception"});
    }
  }

  /// The library's errors keep their type. Any other becomes a `std::runtime_error`.
  [[noreturn]] static void rethrow(const double* numbers) {
    const double kind = *numbers++;
    Fault fault;
    for_each_part(fault, [&](auto& part) {
      part.resize(static_cast<std::size_t>(*numbers++));
      for (auto& value : part) value = static_cast<std::decay_t<decltype(value)>>(*numbers++);
    });
    if (kind == cancelled) throw Cancelled{};
    if (kind == invalid_argument) throw InvalidArgument(fault);
    if (kind == computation_failed) throw ComputationFailed(fault);
    throw std::runtime_error(fault.cause);
  }

 private:
  static constexpr double cancelled = 0;
  static constexpr double invalid_argument = 1;
  static constexpr double computation_failed = 2;
  static constexpr double other = 3;

  template <class Visit>
  static void for_each_part(Fault& fault, const Visit& visit) {
    for (std::string* text : {&fault.argument, &fault.cause}) visit(*text);
    for (std::vector<Index>* places : {&fault.areas, &fault.columns, &fault.records, &fault.strata})
      visit(*places);
  }

  static std::vector<double> pack(double kind, Fault fault) {
    std::vector<double> numbers{kind};
    for_each_part(fault, [&](const auto& part) {
      numbers.push_back(static_cast<double>(part.size()));
      for (const auto value : part) numbers.push_back(static_cast<double>(value));
    });
    return numbers;
  }
};

}  // namespace smallarea::detail
