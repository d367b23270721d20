#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace cli {

/// How a column's numbers stand for dates, as its display format tells.
struct Calendar {
  enum class Unit : std::uint8_t { millisecond, second, day, month, quarter, half_year };

  Unit unit = Unit::day;
  bool from_1582 = false;  ///< SPSS counts from 14 October 1582, and the others from 1960.

  /// As 2020-03-31, with the seconds of the day after it if it has any.
  [[nodiscard]] std::string text(double value) const;
};

/// Nothing for a format that is no date's. Years and Stata's weeks already count periods.
std::optional<Calendar> stata_calendar(std::string_view format);
std::optional<Calendar> spss_calendar(std::string_view format);
std::optional<Calendar> sas_calendar(std::string_view format);

}  // namespace cli
