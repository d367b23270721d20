#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace analysis {

using Date = std::chrono::year_month_day;

/// What a cell says under each convention. 03/04/2020 has two values, and 2020-04-03 the same
/// twice.
struct WrittenDate {
  std::optional<Date> day_first{};
  std::optional<Date> month_first{};
};

/// A month, a quarter, a half-year and a week stand for their first days.
WrittenDate read_date(std::string_view cell);

/// As 2020-03-31.
std::string iso_text(const Date& date);

/// Dates as steps from the earliest one.
struct Steps {
  std::string unit;
  std::vector<double> counts{};
};

/// In the largest of years, half-years, quarters, months, weeks and days that fits them all. There
/// is at least one date.
Steps count_steps(const std::vector<Date>& dates);

}  // namespace analysis
